"""Road traffic noise (SRM2 and CNOSSOS-EU) from GIS layers.

The names below and those of `rmwgeo.methods` are public and stable. Everything else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import InputError, RunError
from ._version import __version__

if TYPE_CHECKING:
    from ._api import (
        Assessment,
        Design,
        Explanation,
        Model,
        NoiseMap,
        Results,
        assess,
        check,
        compare,
        compute,
        compute_variants,
        design,
        eu_map,
        explain,
        exposure,
        load,
        read_results,
        run,
    )
    from .model.settings import Settings
    from .reading.loading import demo_folder
    from .workflows.report import write_report

__all__ = [
    "Assessment",
    "Design",
    "Explanation",
    "InputError",
    "Model",
    "NoiseMap",
    "Results",
    "RunError",
    "Settings",
    "__version__",
    "assess",
    "check",
    "compare",
    "compute",
    "compute_variants",
    "demo_folder",
    "design",
    "eu_map",
    "explain",
    "exposure",
    "load",
    "read_results",
    "run",
    "write_report",
]


_HOMES = {"demo_folder": ".reading.loading", "Settings": ".model.settings", "write_report": ".workflows.report"}


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `rmwgeo --help` need not wait for the GIS libraries.
    if name not in __all__:
        raise AttributeError(f"module 'rmwgeo' has no attribute '{name}'")
    return getattr(import_module(_HOMES.get(name, "._api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
