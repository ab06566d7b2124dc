"""Processing script: compare two runs."""

import json
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterBoolean

from .common import Script, call, results_parameter

_LAYERS = ("buildings", "facades", "receivers")


class CompareRuns(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_compare"
    TITLE = "Compare two runs"
    HELP = "Writes the differences, B less A, per building, facade point, receiver and raster cell."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(results_parameter("A", "Results A"))
        self.addParameter(results_parameter("B", "Results B"))
        self.addParameter(QgsProcessingParameterBoolean("ACROSS_EDITIONS", "Allow different editions", False))
        self.addParameter(QgsProcessingParameterBoolean("ACROSS_METHODS", "Allow different methods", False))
        self.add_outputs(_LAYERS)
        self.add_project()

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        a, b, out = (self.path(parameters, name, context) for name in ("A", "B", "OUTPUT"))
        across = ["--across-editions"] * self.parameterAsBoolean(parameters, "ACROSS_EDITIONS", context)
        across += ["--across-methods"] * self.parameterAsBoolean(parameters, "ACROSS_METHODS", context)
        call(["compare", a, b, "-o", out, *across], feedback)
        compared = json.loads((out / "compare.json").read_text("utf-8"))["lden_change"]
        outputs = self.results(parameters, context, out, "compare.gpkg", [name for name in _LAYERS if name in compared])
        return {**outputs, "PROJECT": str(out / "compare.qgz")}
