"""Processing script: test the dwellings against the law."""

import json
import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .common import Script, call, export, results_parameter

# Saved models hold the position of a choice, so new ones go last.
_LAWS = {"wgh": "Wet geluidhinder (repealed)", "omgevingswet": "Omgevingswet (an indication)"}
_AREAS = ["rural", "urban"]
_CASES = {
    "": "general, or by the law's default",
    "new-dwelling": "new dwelling",
    "new-road": "new road",
    "farm": "farm dwelling (Wet geluidhinder)",
    "replacement": "replacement",
    "conversion": "change of function (Omgevingswet)",
    "changed-road": "changed road (Omgevingswet)",
    "indirect": "more traffic elsewhere (Omgevingswet)",
}
_LISTS = {
    "AUTHORITY": "Authority of roads that have none, such as municipal; N310=provincial",
    "EXEMPT": "Roads that are a woonerf, with semicolons between",
    "ROAD": "Omgevingswet: the new or changed roads; empty: those that differ",
    "LANES": "Wet geluidhinder: lanes of whole roads, such as A12=6; N310=2",
    "MOTORWAY": "Wet geluidhinder: motorways; empty: by name and speed",
}
_NUMBERS = {
    "QUIET_SIDE": "The most on a quiet side (dB); empty: the law's standard value",
    "MIN_TRAFFIC": "Leave out local roads of so many vehicles a day or fewer",
}
_SHAPES = {
    "ONLY_LAYER": ("only", "Or the buildings under these shapes", QgsProcessing.SourceType.TypeVectorAnyGeometry),
    "DEAF": ("deaf", "Lines along deaf facades", QgsProcessing.SourceType.TypeVectorLine),
}
_LAYERS = ["zones", "dwellings", "points"]


class Assess(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_assess"
    TITLE = "Assess the dwellings"
    HELP = "A verdict for each facade point, storey and dwelling, under the Omgevingswet or the Wet geluidhinder."

    def initAlgorithm(self, config: Any = None) -> None:
        add = self.addParameter
        add(results_parameter("RESULTS", "Results"))
        add(QgsProcessingParameterEnum("LAW", "Law", list(_LAWS.values()), defaultValue=0))
        add(
            QgsProcessingParameterEnum(
                "AREA", "Area, for the Wet geluidhinder", ["choose one", *_AREAS], defaultValue=0
            )
        )
        add(QgsProcessingParameterEnum("CASE", "Case", list(_CASES.values()), defaultValue=0))
        add(results_parameter("BEFORE", "Results without the change to the roads", True))
        label = "Only these buildings: a filter, or added for those that a variant adds"
        add(QgsProcessingParameterString("ONLY", label, optional=True))
        for name, (_, label, kind) in _SHAPES.items():
            add(QgsProcessingParameterFeatureSource(name, label, [kind], optional=True))
        for name, label in _NUMBERS.items():
            add(QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, optional=True))
        for name, label in _LISTS.items():
            add(QgsProcessingParameterString(name, label, optional=True))
        add(QgsProcessingParameterFile("GRANTED", "Wet geluidhinder: higher values granted earlier", optional=True))
        add(QgsProcessingParameterBoolean("LOAD", "Load the results, styled", True))
        for name in (*_LAYERS, "storeys"):
            self.addOutput(QgsProcessingOutputVectorLayer(name.upper(), name.capitalize()))
        self.add_project()

    def _flags(self, parameters: dict, context: Any) -> list:
        law, area, case = (self.parameterAsEnum(parameters, name, context) for name in ("LAW", "AREA", "CASE"))
        flags = [
            f"--law={list(_LAWS)[law]}",
            *self.options(parameters, context, "BEFORE", "GRANTED", "ONLY", *_NUMBERS),
        ]
        flags += [f"--{_AREAS[area - 1]}"] if area else []
        flags += [f"--case={list(_CASES)[case]}"] if case else []
        for name in _LISTS:
            parts = self.parameterAsString(parameters, name, context).split(";")
            flags += [f"--{name.lower()}={part.strip()}" for part in parts if part.strip()]
        return flags

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, flags = self.path(parameters, "RESULTS", context), self._flags(parameters, context)
        with tempfile.TemporaryDirectory(prefix="rmwgeo-") as folder:
            for name, (flag, _, _) in _SHAPES.items():
                source = self.parameterAsSource(parameters, name, context) if parameters.get(name) else None
                if source is not None:
                    export(source, Path(folder) / f"{flag}.gpkg", context, feedback)
                    flags.append(f"--{flag}={Path(folder) / f'{flag}.gpkg'}")
            call(["assess", out, *flags], feedback)
        info = json.loads((out / "assessment.json").read_text("utf-8"))
        layers = _LAYERS if info["area"] else _LAYERS[1:]
        outputs = {name.upper(): f"{out / 'assessment.gpkg'}|layername={name}" for name in ("zones", "storeys")}
        outputs.update(self.results(parameters, context, out, "assessment.gpkg", layers))
        return {**outputs, "PROJECT": str(out / "assessment.qgz")}
