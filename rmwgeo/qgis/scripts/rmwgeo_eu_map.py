"""Processing script: the EU noise map of a model."""

import json
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
    QgsProcessingUtils,
)

from .common import Script, call, export, model_parameter

_LAYERS = ("eu_contours", "buildings", "where_to_act", "districts")
_FILES = {"TABLE": ("The exposed per band", "eu-exposure.csv"), "REPORT": ("Report", "eu-report.html")}
_NUMBERS = {
    "HOUSEHOLD": "Residents of a dwelling, on average",
    "FLOOR_AREA": "Usable floor area of a resident (m²), for buildings without counts",
    "INCIDENCE": "New cases of ischaemic heart disease per person and year",
    "GRID": "Raster cell (m); empty for the project's, else 10",
    "MAX_DISTANCE": "Longest path (m); empty for the project's, else 1500",
}


class EuNoiseMap(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_eu_map"
    TITLE = "EU noise map"
    HELP = (
        "Computes Lden and Lnight by CNOSSOS-EU at 4 m, counts the exposed as the directive asks, gives the effects on "
        "their health, and ranks the road links by the annoyance that they cause."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        for name, label in _NUMBERS.items():
            kind = QgsProcessingParameterNumber.Type.Double
            self.addParameter(QgsProcessingParameterNumber(name, label, kind, optional=True))
        polygons = [QgsProcessing.SourceType.TypeVectorPolygon]
        self.addParameter(
            QgsProcessingParameterFeatureSource("AREAS", "Districts, with a name", polygons, optional=True)
        )
        self.addParameter(
            QgsProcessingParameterString("VARIANTS", "Variants: all, or names with commas between", optional=True)
        )
        self.add_outputs(_LAYERS)
        self.add_project()
        for name, (label, _) in _FILES.items():
            self.addOutput(QgsProcessingOutputFile(name, label))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        model, out = (self.path(parameters, name, context) for name in ("MODEL", "OUTPUT"))
        flags = self.options(parameters, context, *_NUMBERS, "VARIANTS")
        if (districts := self.parameterAsSource(parameters, "AREAS", context)) is not None:
            file = Path(QgsProcessingUtils.generateTempFilename("districts.gpkg"))
            export(districts, file, context, feedback)
            flags.append(f"--districts={file}")
        call(["eu-map", model, "-o", out, *flags], feedback)
        rows = json.loads((out / "run.json").read_text("utf-8"))["rows"]
        outputs = self.results(parameters, context, out, "results.gpkg", [name for name in _LAYERS if rows.get(name)])
        files = {name: str(out / file) for name, (_, file) in _FILES.items()}
        return {**outputs, **files, "PROJECT": str(out / "eu-map.qgz")}
