import inspect
import os
import re

import pytest
from hypothesis import HealthCheck, Phase, is_hypothesis_test, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does; it must precede NumPy

from scenes import cli  # noqa: E402

settings.register_profile(
    "seeded",
    phases=(Phase.explicit, Phase.generate),
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=12,
    suppress_health_check=list(HealthCheck),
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


def pytest_collection_modifyitems(items):
    """`-m quick` leaves out what starts a process, reads a real town, computes many scenes or traces with shapely."""
    for item in items:
        slow = (
            {"demo_out", "qgis", "cluster"} & set(item.fixturenames)
            or any(item.iter_markers("skipif"))
            or is_hypothesis_test(item.function)
            or "shapely" in item.name
            or item.path.parent.name == "workflows"
            or item.path.stem in ("test_drawing", "test_design", "test_variants", "test_formats", "test_accounting")
            or re.search(r"\b(cli|NotebookClient)\(", inspect.getsource(item.function))
        )
        if not slow:
            item.add_marker("quick")
