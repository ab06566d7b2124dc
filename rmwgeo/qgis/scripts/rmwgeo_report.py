"""Processing script: write the acoustic report."""

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
)

from .common import Script, call, results_parameter

_LANGUAGES = ["nl", "en", "both"]


class WriteReport(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_report"
    TITLE = "Write the report and the workbook"
    HELP = (
        "Writes the report as report.html and report.docx, and results.xlsx, in the folder of a run. "
        "Assess the dwellings first; without an assessment the report describes the noise map."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(results_parameter("RESULTS", "Results"))
        self.addParameter(QgsProcessingParameterEnum("LANGUAGE", "Language", _LANGUAGES, defaultValue=0))
        kind = QgsProcessingParameterNumber.Type.Double
        self.addParameter(QgsProcessingParameterNumber("LIMIT", "Limit for the legal value (dB)", kind, optional=True))
        design = results_parameter("DESIGN", "Design, for the chapter on measures", optional=True)
        design.setHelp("The output folder of a design.")
        self.addParameter(design)
        label = "Project file with the client, author and other items, if they changed since the run"
        self.addParameter(QgsProcessingParameterFile("PROJECT", label, extension="toml", optional=True))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("DOCUMENT", "Report for Word"))
        self.addOutput(QgsProcessingOutputFile("WORKBOOK", "Workbook"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, language = (
            self.path(parameters, "RESULTS", context),
            _LANGUAGES[self.parameterAsEnum(parameters, "LANGUAGE", context)],
        )
        call(
            ["report", out, f"--language={language}", *self.options(parameters, context, "LIMIT", "DESIGN", "PROJECT")],
            feedback,
        )
        return {
            "REPORT": str(out / "report.html"),
            "DOCUMENT": str(out / "report.docx"),
            "WORKBOOK": str(out / "results.xlsx"),
        }
