import pytest
from hypothesis import HealthCheck, settings
from scenes import cli

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=12, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(params=["numba", "shapely"])
def engine(request):
    return request.param


@pytest.fixture(scope="session")
def demo_out(tmp_path_factory):
    """The output of `rmwgeo demo`. Do not change it."""
    out = tmp_path_factory.mktemp("demo") / "out"
    cli("demo", "-o", out)
    return out
