"""Processing script: run the variants of a project file."""

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingOutputFile, QgsProcessingParameterString

from .common import RESULT_LAYERS, Script, model_parameter


class RunVariants(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_variants"
    TITLE = "Run the variants of a project file"
    HELP = "Runs the unedited model, and each variant into a folder of its own. A table and a map compare them."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        self.addParameter(
            QgsProcessingParameterString("VARIANTS", "Variants: all, or names with commas between", "all")
        )
        self.add_overrides(of_study=True)
        self.add_outputs(RESULT_LAYERS, raster=True)
        self.addOutput(QgsProcessingOutputFile("TABLE", "The variants side by side"))
        self.addOutput(QgsProcessingOutputFile("PICTURE", "Their map"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        flags = self.options(parameters, context, "VARIANTS") or ["--variants=all"]
        flags += self.overrides(parameters, context, of_study=True)
        outputs = self.run_model(self.path(parameters, "MODEL", context), parameters, context, feedback, *flags)
        out = Path(outputs["OUTPUT"])
        return {**outputs, "TABLE": str(out / "variants.csv"), "PICTURE": str(out / "variants.png")}
