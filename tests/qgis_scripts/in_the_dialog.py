"""Run by the QGIS desktop at its start: fills in the real dialog, presses Run, and writes down what the map shows."""

import json
import os
import traceback
from pathlib import Path

import processing
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.utils import iface

FOLDER = Path(os.environ["DIALOG_FOLDER"])


def leave(found):
    (FOLDER / "found.json").write_text(json.dumps(found))
    os._exit(0)  # QGIS would ask whether to save the project


def look(dialog):
    canvas = iface.mapCanvas()
    canvas.zoomToFullExtent()
    canvas.waitWhileRendering()
    iface.mainWindow().grab().save(str(FOLDER / "map.png"))
    layers = [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    leave({"layers": layers, "results": {name: str(value) for name, value in dialog.results().items()}})


def drive():
    try:
        layers = {name: QgsVectorLayer(str(FOLDER / f"{name}.shp"), name) for name in ("wegen", "panden")}
        QgsProject.instance().addMapLayers(list(layers.values()))
        dialog = processing.createAlgorithmDialog("script:rmwgeo_run")
        dialog.resize(900, 950)
        dialog.show()
        fields, context = dialog.mainWidget().wrappers, processing.createContext()
        values = {"ROADS": layers["wegen"], "BUILDINGS": layers["panden"], "SHARES": "6,5 3,5 1; 92 5 3"}
        for name, value in {**values, "OUTPUT": str(FOLDER / "out")}.items():
            fields[name].setParameterValue(value, context)
        dialog.grab().save(str(FOLDER / "dialog.png"))
        dialog.algorithmFinished.connect(lambda *_: QTimer.singleShot(1500, lambda: look(dialog)))
        dialog.runButton().click()
    except Exception:
        leave({"error": traceback.format_exc()})


QTimer.singleShot(1000, drive)
