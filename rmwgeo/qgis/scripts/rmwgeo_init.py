"""Processing script: write a project file for a folder."""

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from .common import Script, call

EDITIONS = ["2002", "2006", "2012"]


class InitFolder(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_init"
    TITLE = "Make a project file for a folder"
    HELP = "Recognises the files in a folder, the national downloads too, and writes project.toml."

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(
            QgsProcessingParameterFile("FOLDER", "Folder with your files", QgsProcessingParameterFile.Behavior.Folder)
        )
        label, kind = "Height of buildings that no file gives one (m)", QgsProcessingParameterNumber.Type.Double
        self.addParameter(QgsProcessingParameterNumber("BUILDING_HEIGHT", label, kind, optional=True, minValue=0))
        label = "Edition of the regulation"
        self.addParameter(QgsProcessingParameterEnum("EDITION", label, ["As the data ask", *EDITIONS], defaultValue=0))
        self.addParameter(QgsProcessingParameterBoolean("FORCE", "Replace an existing project.toml", False))
        self.addOutput(QgsProcessingOutputFile("MODEL", "Project file"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        folder, force = (
            self.path(parameters, "FOLDER", context),
            ["--force"] * self.parameterAsBoolean(parameters, "FORCE", context),
        )
        chosen = self.parameterAsEnum(parameters, "EDITION", context)
        edition = [f"--edition={EDITIONS[chosen - 1]}"] if chosen else []
        call(["init", folder, *force, *edition, *self.options(parameters, context, "BUILDING_HEIGHT")], feedback)
        return {"MODEL": str(folder / "project.toml")}
