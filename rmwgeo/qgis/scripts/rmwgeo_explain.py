"""Processing script: explain the level at a clicked point."""

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingOutputHtml,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterString,
)

from .common import Script, call, model_parameter


class ExplainPoint(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_explain"
    TITLE = "Explain the level at a point"
    HELP = (
        "Click a point on the map. You get a page with the plan, the cross-sections, the spectrum and the ranking "
        "of roads, and a layer with every path and every term. A click near a wall becomes a facade point."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(model_parameter())
        self.addParameter(QgsProcessingParameterPoint("POINT", "Point"))
        for name, label, default in (
            ("HEIGHT", "Height above the ground (m)", 4.5),
            ("SNAP", "Move onto a wall within (m)", 1.0),
        ):
            self.addParameter(
                QgsProcessingParameterNumber(name, label, QgsProcessingParameterNumber.Type.Double, default, minValue=0)
            )
        self.addParameter(QgsProcessingParameterString("VARIANT", "Variant; empty: the unedited model", optional=True))
        self.add_overrides(of_study=False)
        self.add_outputs(("paths",))
        self.addOutput(QgsProcessingOutputHtml("PAGE", "Explanation"))

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        out = self.path(parameters, "OUTPUT", context)
        point = self.parameterAsPoint(parameters, "POINT", context)
        crs = self.parameterAsPointCrs(parameters, "POINT", context)
        height, snap = (self.parameterAsDouble(parameters, name, context) for name in ("HEIGHT", "SNAP"))
        arguments = [
            "explain",
            self.path(parameters, "MODEL", context),
            f"--at={point.x()},{point.y()},{height}",
            f"--snap={snap}",
            "-o",
            out,
            *self.options(parameters, context, "VARIANT"),
            *self.overrides(parameters, context, of_study=False),
        ]
        if crs.isValid():
            arguments.append(f"--at-crs={crs.authid() if crs.authid().startswith('EPSG:') else crs.toWkt()}")
        call(arguments, feedback)
        return {
            **self.results(parameters, context, out, "explain.gpkg", ["paths"]),
            "PAGE": str(out / "explain.html"),
        }
