"""Processing script: a full run on layers of the map."""

import json
import shutil
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsVectorLayer,
)

from .common import RESULT_LAYERS, STUDY_OPTIONS, Script, export

_TYPES = QgsProcessing.SourceType
_CLASSES = (("lv", "Light"), ("mv", "Medium"), ("zv", "Heavy"))
_PERIODS = (("d", "day"), ("e", "evening"), ("n", "night"))
# Per layer: its label, its geometry, and the label of each column that can be picked.
_LAYERS = {
    "roads": (
        "Roads (centre lines)",
        [_TYPES.TypeVectorLine],
        {
            "name": "Road name",
            "q_24h": "Traffic as a daily total: vehicles per 24 hours",
            **{
                f"q_{v}_{p}": f"Or per hour, {time}: {kind.lower()} vehicles"
                for p, time in _PERIODS
                for v, kind in _CLASSES
            },
            **{f"v_{v}": f"{kind} vehicles, km/h" for v, kind in _CLASSES},
            "surface": "Road surface",
            "lanes": "Number of lanes",
            "authority": "Road authority (national, provincial, municipal or water board)",
            "erf": "The road is an erf",
        },
    ),
    "buildings": (
        "Buildings",
        [_TYPES.TypeVectorPolygon],
        {
            "id": "Building id",
            "height": "Building height above the ground (m)",
            "dwellings": "Dwellings",
            "residents": "Residents",
            "address": "Address",
            "use": "Use (dwelling, school, care, childcare or other)",
            "hours": "Hours of use (always, day-evening or day)",
            "alpha": "Absorption of the facades (0 to 1)",
        },
    ),
    "screens": (
        "Screens",
        [_TYPES.TypeVectorLine],
        {"height": "Screen height (m)", "alpha": "Screen absorption (0 to 1)"},
    ),
    "ground": ("Ground areas", [_TYPES.TypeVectorPolygon], {"b": "Ground factor (0 hard to 1 soft)"}),
    "receivers": (
        "Receivers",
        [_TYPES.TypeVectorPoint],
        {
            "id": "Receiver id",
            "height": "Receiver height (m)",
            "building": "Building whose facade the receiver stands for",
            "deaf": "The receiver is on a deaf facade",
        },
    ),
    "junctions": ("Junctions with traffic lights", [_TYPES.TypeVectorPoint], {"q": "Junction factor q"}),
    "obstacles": ("Speed bumps and the like", [_TYPES.TypeVectorPoint], {}),
    "terrain": ("Height lines or points (3D)", [_TYPES.TypeVectorLine, _TYPES.TypeVectorPoint], {}),
}
_USUAL = ("roads.v_lv", "roads.name", "roads.surface", "buildings.height", "screens.height", "ground.b")
_DISTRIBUTIONS = {
    "": "From the layer's columns, or as typed below",
    "municipal": "Municipal road (an example from the noise register)",
    "provincial": "Provincial road (an example from the noise register)",
    "national": "National road (an example from the noise register)",
}
_CHOICES = {
    "method": ("Method", ["srm2", "cnossos"]),
    "edition": ("Edition of SRM2", ["2002", "2006", "2012"]),
    "language": ("Language of the map", ["nl", "en"]),
    "road_z": ("Z of the road lines", ["decide and report", "absolute", "relative", "ignore"]),
}
_NUMBERS = {
    "grid": ("Raster cell (m); 0 for no raster", 10, 0),
    "reflections": ("Reflections", 1, 0),
    "default_ground": ("Ground factor outside the ground areas (0 hard to 1 soft)", 0, 0),
    "max_distance": ("Longest path (m)", 1500, 1),
    "spacing": ("Most metres between facade points", 5, 0.5),
}
_OF_CNOSSOS = {
    "temperature": "CNOSSOS: mean air temperature (°C); empty: 15",
    "humidity": "CNOSSOS: relative humidity (%); empty: 70",
    "wall_alpha": "CNOSSOS: absorption of walls that have none; empty: 0.1",
    "studded": "CNOSSOS: yearly share of cars on studded tyres; empty: 0",
}
_TABLES = {"surfaces": "Table of your own road surfaces", "emission": "Table of your own emission numbers"}


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


class RunLayers(Script, QgsProcessingAlgorithm):
    NAME = "rmwgeo_run"
    TITLE = "Road traffic noise from layers"
    HELP = (
        "Computes facade levels, rasters and contours by the Dutch method SRM2 or by CNOSSOS-EU. "
        "Only the roads are required. "
        "Give the traffic as a daily total with a distribution, or per hour for day, evening and night. "
        "Fields that you leave empty are found by their usual Dutch and English names; the log says which. "
        "Selections, filters and unsaved edits are honoured. "
        "Repairs and assumptions appear in the log and in the layer 'problems' of results.gpkg."
    )

    def _add(self, parameter: Any, advice: str = "", advanced: bool = False) -> None:
        parameter.setHelp(advice or parameter.description())
        if advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        self.addParameter(parameter)

    def initAlgorithm(self, config: Any = None) -> None:
        for role, (label, types, fields) in _LAYERS.items():
            rare = role in ("junctions", "obstacles", "terrain")
            self._add(
                QgsProcessingParameterFeatureSource(role.upper(), label, types, optional=role != "roads"),
                advanced=rare,
            )
            for column, title in fields.items():
                field = QgsProcessingParameterField(
                    f"{role}_{column}".upper(), title, None, role.upper(), optional=True
                )
                self._add(
                    field,
                    f"Leave empty to find '{column}' by its usual names.",
                    f"{role}.{column}" not in _USUAL and not column.startswith("q_"),
                )
                if column == "q_24h":
                    named = list(_DISTRIBUTIONS.values())
                    self._add(QgsProcessingParameterEnum("DISTRIBUTION", "Its distribution", named, defaultValue=0))
                    label = "Or typed, in %: an hour of day, evening, night; light, medium, heavy"
                    self._add(QgsProcessingParameterString("SHARES", label, optional=True), "Such as 6.5 3.5 1; 92 5 3")
        self._add(
            QgsProcessingParameterRasterLayer("TERRAIN_RASTER", "Ground heights (GeoTIFF)", optional=True),
            advanced=True,
        )
        for name, (label, options) in _CHOICES.items():
            self._add(
                QgsProcessingParameterEnum(name.upper(), label, options, defaultValue=0),
                advanced=name not in ("method", "edition"),
            )
        self._add(QgsProcessingParameterBoolean("FACADES", "Facade points", True))
        for name, (label, default, least) in _NUMBERS.items():
            kind = (
                QgsProcessingParameterNumber.Type.Integer
                if name == "reflections"
                else QgsProcessingParameterNumber.Type.Double
            )
            self._add(
                QgsProcessingParameterNumber(name.upper(), label, kind, default, minValue=least),
                advanced=name != "grid",
            )
        for name, (label, advice) in STUDY_OPTIONS.items():
            self._add(QgsProcessingParameterString(name, label, optional=True), advice, True)
        weather = QgsProcessingParameterString("FAVOURABLE", "CNOSSOS: share of favourable weather", optional=True)
        self._add(weather, "One share, one for each of day, evening and night, or: nl. Empty: 0.5.", True)
        for name, label in _OF_CNOSSOS.items():
            kind = QgsProcessingParameterNumber.Type.Double
            self._add(QgsProcessingParameterNumber(name.upper(), label, kind, optional=True), advanced=True)
        for name, label in _TABLES.items():
            self._add(QgsProcessingParameterFile(name.upper(), label, optional=True), advanced=True)
        self._add(
            QgsProcessingParameterExtent("AREA", "Area to compute", optional=True),
            "Empty: around the buildings.",
        )
        self.add_outputs(RESULT_LAYERS, raster=True)

    def _settings(self, parameters: dict, context: Any) -> dict:
        settings = {name: self.parameterAsDouble(parameters, name.upper(), context) for name in _NUMBERS}
        settings.update(grid=settings["grid"] or False, facades=self.parameterAsBoolean(parameters, "FACADES", context))
        for name, (_, options) in _CHOICES.items():
            chosen = self.parameterAsEnum(parameters, name.upper(), context)
            if chosen or (name == "edition" and "method" not in settings):
                settings[name] = options[chosen]
        for name in ("heights", "favourable"):
            if text := self.parameterAsString(parameters, name.upper(), context).strip():
                settings[name] = text if text.isalpha() else [part.strip() for part in text.split(",")]
        for name in _OF_CNOSSOS:
            if self.parameterAsString(parameters, name.upper(), context):
                settings[name] = self.parameterAsDouble(parameters, name.upper(), context)
        for name in _TABLES:
            if self.parameterAsString(parameters, name.upper(), context):
                settings[name] = str(self.path(parameters, name.upper(), context))
        if sources := self.listed(parameters, "CONTOURS_OF", context):
            settings["contours_of"] = sources
        return settings

    def _distribution(self, parameters: dict, context: Any) -> list:
        named = list(_DISTRIBUTIONS)[self.parameterAsEnum(parameters, "DISTRIBUTION", context)]
        typed = self.parameterAsString(parameters, "SHARES", context).strip()
        if named and typed:
            raise QgsProcessingException("Choose a named distribution or type one, not both.")
        return [f"distribution = {_toml(named or typed)}"] if named or typed else []

    def _write_project(self, folder: Path, parameters: dict, context: Any, feedback: Any) -> Path:
        settings, lines = self._settings(parameters, context), []
        for role, (_, _, fields) in _LAYERS.items():
            source = self.parameterAsSource(parameters, role.upper(), context)
            if source is None:
                if parameters.get(role.upper()):
                    raise QgsProcessingException(self.invalidSourceError(parameters, role.upper()))
                continue
            export(source, folder / f"{role}.gpkg", context, feedback)
            picked = {
                column: self.parameterAsString(parameters, f"{role}_{column}".upper(), context) for column in fields
            }
            lines += [f"[[{role}]]", f'file = "{role}.gpkg"', "recognise = true"]
            if role == "roads":
                lines += self._distribution(parameters, context)
            lines += [f"columns.{column} = {_toml(field)}" for column, field in picked.items() if field]
        if raster := self.parameterAsRasterLayer(parameters, "TERRAIN_RASTER", context):
            lines += ["[[terrain]]", f"file = {_toml(str(Path(raster.source()).absolute()))}"]
        if parameters.get("AREA"):
            crs = self.parameterAsSource(parameters, "ROADS", context).sourceCrs()
            area = QgsVectorLayer("Polygon", "area", "memory")
            area.setCrs(crs)
            feature = QgsFeature()
            feature.setGeometry(self.parameterAsExtentGeometry(parameters, "AREA", context, crs))
            area.dataProvider().addFeatures([feature])
            export(area, folder / "area.gpkg", context, feedback)
            settings["area"] = "area.gpkg"
        head = ["format = 2", "[settings]", *(f"{name} = {_toml(value)}" for name, value in settings.items())]
        (folder / "project.toml").write_text("\n".join([*head, *lines]) + "\n", "utf-8")
        return folder / "project.toml"

    def processAlgorithm(self, parameters: dict, context: Any, feedback: Any) -> dict:
        check, folder = context.invalidGeometryCheck(), Path(mkdtemp(prefix="rmwgeo-"))
        # rmwgeo repairs and reports faulty shapes itself; QGIS would stop or drop them.
        context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        try:
            project = self._write_project(folder, parameters, context, feedback)
            return self.run_model(project, parameters, context, feedback, *self.options(parameters, context, "ONLY"))
        finally:
            context.setInvalidGeometryCheck(check)
            shutil.rmtree(folder, ignore_errors=True)
