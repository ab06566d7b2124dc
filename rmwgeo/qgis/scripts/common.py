# The part that all rmwgeo scripts share. It keeps to the syntax of Python 3.9, which QGIS may have.
import json
import os
import queue
import re
import subprocess
import threading
import time
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingOutputBoolean,
    QgsProcessingOutputFile,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterString,
    QgsVectorFileWriter,
)
from qgis.PyQt.QtCore import QCoreApplication, QThread

COMMAND = ["rmwgeo"]
_FOREIGN = (
    "PYTHON",
    "PROJ_",
    "GDAL_",
    "GEOTIFF_",
    "OGR_",
    "CPL_",
    "QT_",
    "QGIS_",
    "OSGEO4W",
    "DYLD_",
    "LD_LIBRARY_PATH",
)
_PATIENCE = 10  # seconds between asking the command to stop and killing it
RESULT_LAYERS = ("contours", "legal_contours", "buildings", "input_roads", "input_screens", "facades", "receivers")
STUDY_OPTIONS = {
    "ONLY": ("Facade points on these buildings alone", "A filter such as id = '17', a file, or: added. Empty: all."),
    "HEIGHTS": ("Facade heights (m)", "Such as 1.5,4.5, or: storeys, for two thirds of each storey."),
    "CONTOURS_OF": (
        "Contours at the law's values, of these roads or source types",
        "With semicolons between, such as N310; municipal.",
    ),
}
"""The label and the help of each."""
_OVERRIDES = {"METHOD": ("Method", ["srm2", "cnossos"]), "LANGUAGE": ("Language of maps and pages", ["nl", "en"])}


def clean_environment() -> dict:
    """QGIS points Python, PROJ and GDAL at its own copies, which would break those of rmwgeo."""
    environment = {name: value for name, value in os.environ.items() if not name.upper().startswith(_FOREIGN)}
    folders = environment.get("PATH", "").split(os.pathsep)
    environment["PATH"] = os.pathsep.join(
        folder for folder in folders if not re.search("qgis|osgeo4w", folder, re.IGNORECASE)
    )
    # Progress, warnings and errors are told apart by the English word with which their lines start.
    return {**environment, "PYTHONIOENCODING": "utf-8", "RMWGEO_FOLLOW_STDIN": "1", "RMWGEO_LANGUAGE": "en"}


def call(arguments: list, feedback: Any, allowed: tuple = (0,)) -> int:
    """Run the command, pass on its progress, and stop it when the user cancels. Returns its exit status."""
    try:
        process: Any = subprocess.Popen(
            [*COMMAND, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=clean_environment(),
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise QgsProcessingException(
            f"{COMMAND[0]} cannot be started ({error}). Run `rmwgeo qgis install` again."
        ) from None
    lines: queue.Queue = queue.Queue()
    reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)), daemon=True)
    reader.start()
    errors: list = []
    try:
        while (reader.is_alive() or not lines.empty()) and not feedback.isCanceled():
            if lines.empty():
                time.sleep(0.05)
            else:
                _pass_on(lines.get().rstrip(), feedback, errors)
            if QThread.currentThread() == QCoreApplication.instance().thread():
                QCoreApplication.processEvents()  # or qgis_process would not see Ctrl-C
        if not feedback.isCanceled():
            process.wait()
    finally:
        process.stdin.close()  # which asks the command to stop
        try:
            process.wait(_PATIENCE)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        reader.join(_PATIENCE)
        if not reader.is_alive():  # closing would wait for it
            process.stdout.close()
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled. Earlier results are untouched.")
    if process.returncode not in allowed:
        raise QgsProcessingException(
            "\n".join(errors) or f"rmwgeo ended with status {process.returncode}; see the log."
        )
    return process.returncode


def _pass_on(line: str, feedback: Any, errors: list) -> None:
    progress = re.match(r"Progress: (\d+)%", line)
    if progress:
        feedback.setProgress(int(progress[1]))
    elif line.startswith("error:"):
        errors.append(line)
        feedback.reportError(line)
    elif line.startswith(("warning:", "study:")):
        feedback.pushWarning(line)
    else:
        feedback.pushInfo(line)


def _restack(project: Any, layer: Any) -> None:
    """Older QGIS loads results in the order of their names, which would put contours over the buildings."""
    root, file = project.layerTreeRoot(), layer.source().split("|")[0]
    own = {node.layer().source(): node for node in root.findLayers() if node.layer()}
    for name in RESULT_LAYERS:
        node = own.get(f"{file}|layername={name}")
        if node:
            parent = node.parent()
            parent.insertChildNode(0, node.clone())
            parent.removeChildNode(node)


class _Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing loads layers without their stored style."""

    alive: list = []  # QGIS owns each, but Python must keep its side

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        layer.loadDefaultStyle()
        if layer.source().endswith("layername=facades"):
            layer.setScaleBasedVisibility(True)
            layer.setMinimumScale(3000)
        _restack(context.project(), layer)
        layer.triggerRepaint()


def load_styled(context: Any, source: str, name: str, output: str) -> None:
    details = QgsProcessingContext.LayerDetails(name, context.project(), output)
    styler = _Styler()
    _Styler.alive.append(styler)
    details.forceName = True
    details.layerSortKey = len(context.layersToLoadOnCompletion())  # read by QGIS 3.32 and later
    details.setPostProcessor(styler)
    context.addLayerToLoadOnCompletion(source, details)


def export(source: Any, path: Path, context: Any, feedback: Any) -> None:
    """Write what the source yields, so that memory layers, filters and selections all become a file."""
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = "GPKG"
    options.layerOptions = ["FID=rmwgeo_row", "GEOMETRY_NAME=rmwgeo_shape"]
    writer = QgsVectorFileWriter.create(
        str(path),
        source.fields(),
        source.wkbType(),
        source.sourceCrs(),
        context.transformContext(),
        options,
    )
    for feature in source.getFeatures():
        if feedback.isCanceled() or not writer.addFeature(feature):
            raise QgsProcessingException(f"{path.stem} could not be passed on: {writer.errorMessage() or 'cancelled'}")


def results_parameter(name: str, label: str, optional: bool = False) -> Any:
    parameter = QgsProcessingParameterFile(name, label, QgsProcessingParameterFile.Behavior.Folder, optional=optional)
    parameter.setHelp("The output folder of a run.")
    return parameter


def model_parameter() -> Any:
    parameter = QgsProcessingParameterFile("MODEL", "Project file or GeoPackage", fileFilter="Models (*.toml *.gpkg)")
    parameter.setHelp("A project.toml, as `rmwgeo init` writes it, or a GeoPackage with a layer called roads.")
    return parameter


class Script:
    """Mixed into each algorithm. It is no algorithm itself, or QGIS would load it as one."""

    NAME = TITLE = HELP = ""

    def name(self) -> str:
        return self.NAME

    def displayName(self) -> str:
        return self.TITLE

    def shortHelpString(self) -> str:
        return self.HELP

    def group(self) -> str:
        return "rmwgeo"

    def groupId(self) -> str:
        return "rmwgeo"

    def createInstance(self) -> Any:
        return type(self)()

    def add_outputs(self: Any, layers: tuple, raster: bool = False) -> None:
        self.addParameter(QgsProcessingParameterBoolean("LOAD", "Load the results, styled", True))
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT", "Output folder"))
        for layer in layers:
            self.addOutput(QgsProcessingOutputVectorLayer(layer.upper(), layer.capitalize().replace("_", " ")))
        if raster:
            self.addOutput(QgsProcessingOutputRasterLayer("LDEN", "Lden raster"))
            self.addOutput(QgsProcessingOutputBoolean("COMPLETE", "The traffic is complete"))
            self.add_project()

    def add_project(self: Any) -> None:
        self.addOutput(QgsProcessingOutputFile("PROJECT", "QGIS project with a print layout"))

    def options(self: Any, parameters: dict, context: Any, *names: str) -> list:
        """The parameters that are filled in, as flags of the same name."""
        given = {name: self.parameterAsString(parameters, name, context).strip() for name in names}
        return [f"--{name.lower().replace('_', '-')}={value}" for name, value in given.items() if value]

    def listed(self: Any, parameters: dict, name: str, context: Any) -> list:
        """The parts of a text with semicolons between them."""
        return [part.strip() for part in self.parameterAsString(parameters, name, context).split(";") if part.strip()]

    def add_overrides(self: Any, of_study: bool) -> None:
        """Settings that replace those of the project file."""
        for name, (label, choices) in _OVERRIDES.items():
            self.addParameter(QgsProcessingParameterEnum(name, label, ["as in the project", *choices], defaultValue=0))
        for name, (label, advice) in STUDY_OPTIONS.items() if of_study else ():
            parameter = QgsProcessingParameterString(name, label, optional=True)
            parameter.setHelp(advice)
            self.addParameter(parameter)

    def overrides(self: Any, parameters: dict, context: Any, of_study: bool) -> list:
        chosen = {name: self.parameterAsEnum(parameters, name, context) for name in _OVERRIDES}
        flags = [f"--{name.lower()}={_OVERRIDES[name][1][n - 1]}" for name, n in chosen.items() if n]
        if of_study:
            flags += self.options(parameters, context, "ONLY", "HEIGHTS")
            flags += [f"--contours-of={name}" for name in self.listed(parameters, "CONTOURS_OF", context)]
        return flags

    def path(self: Any, parameters: dict, name: str, context: Any) -> Path:
        return Path(self.parameterAsString(parameters, name, context)).absolute()

    def results(self: Any, parameters: dict, context: Any, out: Path, file: str, layers: list, mark: str = "") -> dict:
        """The outputs of the algorithm, which are also loaded if the user wants that."""
        sources = {layer: f"{out / file}|layername={layer}" for layer in layers}
        if self.parameterAsBoolean(parameters, "LOAD", context) and context.project():
            for layer, source in sources.items():
                load_styled(context, source, layer.replace("input_", "") + mark, layer.upper())
        return {"OUTPUT": str(out), **{layer.upper(): source for layer, source in sources.items()}}

    def run_model(self: Any, model: Path, parameters: dict, context: Any, feedback: Any, *flags: str) -> dict:
        out = self.path(parameters, "OUTPUT", context)
        call(["run", model, "-o", out, *flags], feedback)
        info = json.loads((out / "run.json").read_text("utf-8"))
        complete, layers = info["complete"], [layer for layer in RESULT_LAYERS if info["rows"].get(layer)]
        if not complete:
            feedback.reportError("The traffic is incomplete, so Lden is too low: by some 4 dB with day traffic alone.")
        outputs = self.results(
            parameters, context, out, "results.gpkg", layers, "" if complete else " (incomplete traffic)"
        )
        feedback.pushInfo(f"A map with a print layout: {out / 'map.qgz'}")
        outputs.update(COMPLETE=complete, PROJECT=str(out / "map.qgz"))
        return {**outputs, "LDEN": str(out / "lden.tif")} if (out / "lden.tif").exists() else outputs
