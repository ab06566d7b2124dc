"""Processing script: design a barrier and a quiet surface."""

import tempfile
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .common import Script, call, export, model_parameter, results_parameter

_LAWS = {"wgh": "Wet geluidhinder (repealed)", "omgevingswet": "Omgevingswet (an indication)"}
_CASES = {
    "": "new dwellings",
    "new-road": "new road",
    "changed-road": "the variant changes the road",
    "indirect": "the variant brings more traffic (Omgevingswet)",
}
_TEXTS = {
    "ONLY": "Only these buildings: a filter, or added for those that the variant adds",
    "HEIGHTS": "Heights of the facade points, such as 1.5,4.5 or storeys; empty: the project's",
    "AUTHORITY": "Authority of roads that have none, such as municipal; N310=provincial",
}
_NUMBERS = {
    "LIMIT": ("One limit for the legal value (dB); empty: the law's, for each point", None),
    "MIN_TRAFFIC": ("Leave out local roads of so many vehicles a day or fewer", None),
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
        self.addParameter(QgsProcessingParameterString("VARIANT", "Variant; empty: the unedited model", optional=True))
        self.addParameter(QgsProcessingParameterEnum("LAW", "Law", list(_LAWS.values()), defaultValue=0))
        self.addParameter(QgsProcessingParameterEnum("CASE", "Case", list(_CASES.values()), defaultValue=0))
        for name, label in _TEXTS.items():
            self.addParameter(QgsProcessingParameterString(name, label, optional=True))
        self.addParameter(results_parameter("BEFORE", "Results without the change; empty: the unedited model", True))
        self.addParameter(QgsProcessingParameterFeatureSource("DEAF", "Lines along deaf facades", lines, optional=True))
        self.addParameter(QgsProcessingParameterFile("GRANTED", "Higher values granted earlier", optional=True))
        self.addParameter(QgsProcessingParameterBoolean("SURFACES", "Consider quiet surfaces", True))
        for name, (label, default) in _NUMBERS.items():
            self.addParameter(
                QgsProcessingParameterNumber(
                    name, label, QgsProcessingParameterNumber.Type.Double, default, default is None
                )
            )
        self.add_outputs(("screens", "roads", "dwellings"))
        self.add_project()

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, source = self.path(parameters, "OUTPUT", context), self.parameterAsSource(parameters, "ALONG", context)
        if source is None:
            raise QgsProcessingException(self.invalidSourceError(parameters, "ALONG"))
        flags = self.options(parameters, context, "ROAD", "VARIANT", "ONLY", "HEIGHTS", "BEFORE", "GRANTED", *_NUMBERS)
        authorities = self.parameterAsString(parameters, "AUTHORITY", context).split(";")
        flags += [f"--authority={part.strip()}" for part in authorities if part.strip()]
        law, case = (self.parameterAsEnum(parameters, name, context) for name in ("LAW", "CASE"))
        flags += [f"--law={list(_LAWS)[law]}", *[f"--case={list(_CASES)[case]}"] * bool(case)]
        flags += ["--no-surfaces"] * (not self.parameterAsBoolean(parameters, "SURFACES", context))
        with tempfile.TemporaryDirectory(prefix="rmwgeo-") as folder:
            export(source, Path(folder) / "along.gpkg", context, feedback)
            deaf = self.parameterAsSource(parameters, "DEAF", context) if parameters.get("DEAF") else None
            if deaf is not None:
                export(deaf, Path(folder) / "deaf.gpkg", context, feedback)
                flags.append(f"--deaf={Path(folder) / 'deaf.gpkg'}")
            model = self.path(parameters, "MODEL", context)
            call(["design", model, "-o", out, "--along", Path(folder) / "along.gpkg", *flags], feedback)
        outputs = self.results(parameters, context, out, "design.gpkg", ["dwellings", "roads", "screens"])
        return {**outputs, "PROJECT": str(out / "design.qgz")}
