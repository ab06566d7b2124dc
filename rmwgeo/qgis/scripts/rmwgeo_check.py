"""Processing script: check a model."""

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingOutputBoolean

from .common import Script, call, model_parameter


class CheckModel(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_check"
    TITLE = "Check a noise model"
    HELP = "Lists every error, repair and assumption without computing, and loads them as points at their places."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        self.add_outputs(("problems",))
        self.addOutput(QgsProcessingOutputBoolean("OK", "The model can run"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out = self.path(parameters, "OUTPUT", context)
        file = out / "problems.gpkg"
        before = file.stat().st_mtime_ns if file.exists() else None
        status = call(["check", self.path(parameters, "MODEL", context), "-o", out], feedback, allowed=(0, 2))
        if not file.exists() or file.stat().st_mtime_ns == before:
            raise QgsProcessingException("The model could not be opened; the log says why.")
        return {**self.results(parameters, context, out, file.name, ["problems"]), "OK": status == 0}
