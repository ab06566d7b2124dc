"""Run by QGIS's own Python: python3 inside_qgis.py PROFILE TASK ARGUMENTS. Prints what it found as JSON."""

import json
import os
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def layers(out):
    """The toolbox with a memory layer, a selection and a filter, and the loading of the results."""
    import processing
    from processing.gui.Postprocessing import handleAlgorithmResults

    project, model = core.QgsProject.instance(), Path(out).parent
    roads = core.QgsVectorLayer(str(model / "roads.shp"), "roads").materialize(core.QgsFeatureRequest())
    roads.dataProvider().renameAttributes({roads.fields().indexOf("q_lv_d"): "licht per uur"})
    roads.updateFields()
    buildings, receivers = (
        core.QgsVectorLayer(str(model / f"{name}.shp"), name) for name in ("buildings", "receivers")
    )
    project.addMapLayers([roads, buildings, receivers])
    buildings.setSubsetString("height < 10")
    roads.selectByExpression("name = 'Rijksweg'")
    parameters = {"ROADS": core.QgsProcessingFeatureSourceDefinition(roads.id(), True), "ROADS_Q_LV_D": "licht per uur"}
    parameters |= {
        "BUILDINGS": buildings,
        "RECEIVERS": receivers,
        "AREA": "149950,150010,450000,450040 [EPSG:28992]",
        "OUTPUT": out,
    }
    feedback, progress = core.QgsProcessingFeedback(), []
    feedback.progressChanged.connect(progress.append)
    processing.run("script:rmwgeo_run", parameters, onFinish=handleAlgorithmResults, feedback=feedback)
    loaded = {
        layer.name(): layer.renderer().type()
        for layer in project.mapLayers().values()
        if "results.gpkg" in layer.source()
    }
    return {"loaded": loaded, "progress": progress}


def modeller(project_file, out):
    """A model that passes the facades of a run on to another algorithm."""
    import processing

    source, model = core.QgsProcessingModelChildParameterSource, core.QgsProcessingModelAlgorithm("chain")
    steps = {
        "noise": (
            "script:rmwgeo_project",
            {
                "MODEL": source.fromStaticValue(project_file),
                "OUTPUT": source.fromStaticValue(out),
                "LOAD": source.fromStaticValue(False),
            },
        ),
        "copy": (
            "native:savefeatures",
            {"INPUT": source.fromChildOutput("noise", "FACADES"), "OUTPUT": source.fromStaticValue(out + "/copy.gpkg")},
        ),
    }
    for name, (algorithm, parameters) in steps.items():
        child = core.QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        for key, value in parameters.items():
            child.addParameterSources(key, [value])
        model.addChildAlgorithm(child)
    processing.run(model, {})
    return core.QgsVectorLayer(out + "/copy.gpkg").featureCount()


def render(out, picture, *names):
    """The layers as they look when dragged into plain QGIS, the first on top."""
    shown = [
        core.QgsRasterLayer(f"{out}/{name}")
        if name.endswith(".tif")
        else core.QgsVectorLayer(f"{out}/results.gpkg|layername={name}")
        for name in names
    ]
    settings, extent = core.QgsMapSettings(), shown[-1].extent()
    settings.setLayers(shown)
    settings.setExtent(extent)
    settings.setOutputSize(QSize(1100, int(1100 * extent.height() / extent.width())))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    return [extent.xMinimum(), extent.yMaximum(), settings.mapUnitsPerPixel()]


def printed(project_file, stem):
    """Open a project and export each layout, as PDF and as a picture."""
    project = core.QgsProject.instance()
    assert project.read(project_file)
    found = {
        "layers": {own.name(): own.isValid() for own in project.mapLayers().values()},
        "crs": project.crs().authid(),
    }
    for n, layout in enumerate(project.layoutManager().printLayouts()):
        exporter, image = core.QgsLayoutExporter(layout), core.QgsLayoutExporter.ImageExportSettings()
        image.dpi = 140
        assert exporter.exportToPdf(f"{stem}{n}.pdf", core.QgsLayoutExporter.PdfExportSettings()) == 0
        assert exporter.exportToImage(f"{stem}{n}.png", image) == 0
        found[layout.name()] = sorted(
            {type(item).__name__ for item in layout.items() if isinstance(item, core.QgsLayoutItem)}
        )
        found["texts"] = [item.currentText() for item in layout.items() if isinstance(item, core.QgsLayoutItemLabel)]
    return found


def main(profile, task, *arguments):
    application = core.QgsApplication([], False, profile)
    application.initQgis()
    sys.path.append(core.QgsApplication.pkgDataPath() + "/python/plugins")
    from processing.core.Processing import Processing

    Processing.initialize()
    print(
        json.dumps({"layers": layers, "modeller": modeller, "render": render, "printed": printed}[task](*arguments)),
        flush=True,
    )
    os._exit(0)  # QGIS can crash while it tears down


if __name__ == "__main__":
    main(*sys.argv[1:])
