"""Processing script: test the dwellings against the law."""

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterString,
)

from .common import Script, call, results_parameter

_AREAS = ["rural", "urban"]
_CASES = ["general", "new-dwelling", "new-road", "farm", "replacement"]


class Assess(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_assess"
    TITLE = "Assess the dwellings"
    HELP = "Zones, verdicts and higher values under the Wet geluidhinder, which gave way to the Omgevingswet in 2024."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(results_parameter("RESULTS", "Results"))
        self.addParameter(QgsProcessingParameterEnum("AREA", "Area", ["choose one", *_AREAS], defaultValue=0))
        self.addParameter(QgsProcessingParameterEnum("CASE", "Case", _CASES, defaultValue=0))
        self.addParameter(results_parameter("BEFORE", "Results before the change, to test for reconstruction", True))
        for name, label in (
            ("LANES", "Lanes of whole roads, such as A12=6; N310=2"),
            ("MOTORWAY", "Motorways, with semicolons between; empty: by name and speed"),
            ("EXEMPT", "Roads without a zone, such as a woonerf"),
        ):
            self.addParameter(QgsProcessingParameterString(name, label, optional=True))
        self.addParameter(
            QgsProcessingParameterFile("GRANTED", "Table of higher values granted earlier", optional=True)
        )
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the results, styled", True))
        for name in ("DWELLINGS", "ZONES"):
            self.addOutput(QgsProcessingOutputVectorLayer(name, name.capitalize()))
        self.add_project()

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, area = self.path(parameters, "RESULTS", context), self.parameterAsEnum(parameters, "AREA", context)
        if not area:
            raise QgsProcessingException("The limits depend on the area. Choose rural or urban.")
        flags = [f"--{_AREAS[area - 1]}", f"--case={_CASES[self.parameterAsEnum(parameters, 'CASE', context)]}"]
        for name in ("LANES", "MOTORWAY", "EXEMPT"):
            parts = self.parameterAsString(parameters, name, context).split(";")
            flags += [f"--{name.lower()}={part.strip()}" for part in parts if part.strip()]
        call(["assess", out, *flags, *self.options(parameters, context, "BEFORE", "GRANTED")], feedback)
        outputs = self.results(parameters, context, out, "assessment.gpkg", ["zones", "dwellings"])
        return {**outputs, "PROJECT": str(out / "assessment.qgz")}
