"""Processing script: design a barrier and a quiet surface."""

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .common import Script, call, export, model_parameter

_NUMBERS = {
    "LIMIT": ("Limit for the legal value (dB)", 48),
    "MAX_HEIGHT": ("Greatest height (m)", 6),
    "STEP": ("Height step (m)", 0.5),
    "STRETCH": ("Least length of one height (m)", 25),
    "ALPHA": ("Absorption of the barrier (0 to 1)", 0.8),
    "SECONDS": ("Time for the solver (s)", 30),
}


class DesignMeasures(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_design"
    TITLE = "Design the cheapest measures"
    HELP = "Finds the barrier heights and the quiet surface that meet a limit at every dwelling for the fewest points."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        self.addParameter(QgsProcessingParameterString("ROAD", "Name of the road"))
        lines = [QgsProcessing.SourceType.TypeVectorLine]
        self.addParameter(QgsProcessingParameterFeatureSource("ALONG", "Lines where a barrier may stand", lines))
        self.addParameter(QgsProcessingParameterBoolean("SURFACES", "Consider quiet surfaces", True))
        for name, (label, default) in _NUMBERS.items():
            self.addParameter(
                QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, default)
            )
        self.add_outputs(("screens", "roads", "dwellings"))
        self.add_project()

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, source = self.path(parameters, "OUTPUT", context), self.parameterAsSource(parameters, "ALONG", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "ALONG"))
        flags = self.options(parameters, context, "ROAD", *_NUMBERS)
        flags += ["--no-surfaces"] * (not self.parameterAsBoolean(parameters, "SURFACES", context))
        with tempfile.TemporaryDirectory(prefix="rmwgeo-") as folder:
            export(source, Path(folder) / "along.gpkg", context, feedback)
            model = self.path(parameters, "MODEL", context)
            call(["design", model, "-o", out, "--along", Path(folder) / "along.gpkg", *flags], feedback)
        outputs = self.results(parameters, context, out, "design.gpkg", ["dwellings", "roads", "screens"])
        return {**outputs, "PROJECT": str(out / "design.qgz")}
