"""Processing script: run a project file."""

from typing import Any

from qgis.core import QgsProcessingAlgorithm

from .common import RESULT_LAYERS, Script, model_parameter


class RunProject(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_project"
    TITLE = "Road traffic noise from a project file"
    HELP = (
        "Computes with the files and settings of a project.toml, or on a GeoPackage with layers called roads, "
        "buildings, screens and ground. Running again into the same folder recomputes only what has changed."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        self.add_overrides(of_study=True)
        self.add_outputs(RESULT_LAYERS, raster=True)

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        flags = self.overrides(parameters, context, of_study=True)
        return self.run_model(self.path(parameters, "MODEL", context), parameters, context, feedback, *flags)
