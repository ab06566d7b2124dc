"""A QGIS project, written without QGIS. Its paths are relative, so the folder may move."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, tostring

from ..language import Message
from .qgis_layout import Sheet, add_layout

_GEOMETRIES = {"marker": "Point", "line": "Line", "fill": "Polygon"}


class MapLayer(NamedTuple):
    name: Message
    file: str
    layer: str
    """Empty for a raster."""
    style: str
    shown: bool = True
    up_to: int = 0
    """Drawn at scales larger than 1 : this."""
    in_legend: bool = True
    opacity: float = 1


def _system(parent: Element, tag: str, crs: Any) -> Element:
    holder = SubElement(parent, tag)
    system = SubElement(holder, "spatialrefsys")
    SubElement(system, "wkt").text = crs.to_wkt()
    if authority := crs.to_authority():
        SubElement(system, "authid").text = ":".join(authority)
    return holder


def _tree(layers: Sequence[tuple[str, MapLayer, str]], language: str, for_legend: bool) -> Element:
    group = Element("layer-tree-group")
    for key, layer, source in layers:
        if layer.in_legend or not for_legend:
            state = {
                "checked": "Qt::Checked" if layer.shown else "Qt::Unchecked",
                "expanded": "0",
                "providerKey": "ogr" if layer.layer else "gdal",
            }
            node = SubElement(group, "layer-tree-layer", state, id=key, name=layer.name.text(language), source=source)
            if for_legend:
                table = SubElement(SubElement(node, "customproperties"), "Option", type="Map")
                SubElement(table, "Option", type="QString", name="legend/title-style", value="subgroup")
                if not layer.layer:  # leave out the line that names a raster's band
                    classes = range(1, 1 + len(fromstring(layer.style).findall(".//item")))
                    SubElement(
                        table, "Option", type="QString", name="legend/node-order", value=",".join(map(str, classes))
                    )
    return group


def _map_layer(key: str, layer: MapLayer, source: str, crs: Any, language: str) -> Element:
    style = fromstring(layer.style)
    element = Element(
        "maplayer", type="vector" if layer.layer else "raster", labelsEnabled=style.get("labelsEnabled", "0")
    )
    element.attrib |= {
        "hasScaleBasedVisibilityFlag": str(int(layer.up_to > 0)),
        "minScale": str(layer.up_to or 1e8),
        "maxScale": "0",
    }
    if (symbol := style.find(".//symbol")) is not None:
        element.set("geometry", _GEOMETRIES[symbol.attrib["type"]])
    for tag, text in (
        ("id", key),
        ("datasource", source),
        ("layername", layer.name.text(language)),
        ("provider", "ogr" if layer.layer else "gdal"),
    ):
        SubElement(element, tag).text = text
    _system(element, "srs", crs)
    if (renderer := style.find(".//rasterrenderer")) is not None:
        renderer.set("opacity", str(layer.opacity))  # a raster keeps it there
    element.extend(style)
    SubElement(element, "layerOpacity").text = str(layer.opacity)
    return element


def write_qgis_project(
    path: Path, layers: Sequence[MapLayer], crs: Any, sheets: Sequence[Sheet], language: str
) -> None:
    """The first layer lies on top, and the first sheet gives the view."""
    keyed = [
        (f"rmwgeo_layer_{n:02}", layer, f"./{layer.file}" + f"|layername={layer.layer}" * bool(layer.layer))
        for n, layer in enumerate(layers)
    ]
    root = Element("qgis", version="3.22.0", projectname=sheets[0].title)
    SubElement(root, "title").text = sheets[0].title
    _system(root, "projectCrs", crs)
    root.append(_tree(keyed, language, False))
    box = dict(zip(("xmin", "ymin", "xmax", "ymax"), map(str, map(float, sheets[0].bounds)), strict=True))
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    SubElement(canvas, "units").text = "meters"
    extent = SubElement(canvas, "extent")
    for name, value in box.items():
        SubElement(extent, name).text = value
    _system(canvas, "destinationsrs", crs)
    SubElement(root, "projectlayers").extend(_map_layer(*entry, crs, language) for entry in keyed)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    layouts = SubElement(root, "Layouts")
    for sheet in sheets:
        own = [(keyed[n][0], layers[n]._replace(shown=True), keyed[n][2]) for n in sheet.layers or ()]
        legend = _tree(own or keyed, language, True)
        add_layout(layouts, sheet, legend, Message("maps.scale").text(language), [key for key, _, _ in own])
    _system(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", crs).attrib |= box
    text = re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", tostring(root, "unicode"))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(path.with_suffix(".qgs").name, text)
