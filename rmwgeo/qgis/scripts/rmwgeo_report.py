"""Processing script: write the acoustic report."""

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputFile,
    QgsProcessingOutputHtml,
    QgsProcessingParameterEnum,
    QgsProcessingParameterNumber,
)

from .common import Script, call, results_parameter

_LANGUAGES = ["nl", "en", "both"]


class WriteReport(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_report"
    TITLE = "Write the report and the workbook"
    HELP = (
        "Writes report.html, which prints on A4, and results.xlsx in the folder of a run. Assess the dwellings first."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(results_parameter("RESULTS", "Results"))
        self.addParameter(QgsProcessingParameterEnum("LANGUAGE", "Language", _LANGUAGES, defaultValue=0))
        kind = QgsProcessingParameterNumber.Type.Double
        self.addParameter(QgsProcessingParameterNumber("LIMIT", "Limit for the legal value (dB)", kind, optional=True))
        self.addOutput(QgsProcessingOutputHtml("REPORT", "Report"))
        self.addOutput(QgsProcessingOutputFile("WORKBOOK", "Workbook"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out, language = (
            self.path(parameters, "RESULTS", context),
            _LANGUAGES[self.parameterAsEnum(parameters, "LANGUAGE", context)],
        )
        call(["report", out, f"--language={language}", *self.options(parameters, context, "LIMIT")], feedback)
        return {"REPORT": str(out / "report.html"), "WORKBOOK": str(out / "results.xlsx")}
