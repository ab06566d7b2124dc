"""The project file: which files make a model, and how their columns are read."""

import tomllib
from datetime import date
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from .._errors import InputError, suggestion
from ..language import Message
from ..model.schema import COLUMNS, ROLES
from ..model.settings import Settings
from ..model.strict import Strict, validated
from ..model.variants import Edit, Variant, require_folder_names
from .formats.text import read_text

FORMAT = 3
ROOFS = "roofs"
PROJECT_FILE = "project.toml"
_Value = bool | float | str
_Text = Annotated[str | None, BeforeValidator(lambda value: value.isoformat() if isinstance(value, date) else value)]


class Table(Strict):
    file: str
    layer: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    where: str | None = None
    nodata: list[float] = []


class Join(Table):
    on: str
    """The layer's column."""
    key: str | None = None
    """The table's column, if it has another name."""


class Addresses(Table):
    ignore: list[str] = []
    """Attributes that are left unused on purpose."""


class Source(Table):
    crs: str | None = None
    columns: dict[str, str] = {}
    constants: dict[str, _Value] = {}
    defaults: dict[str, _Value] = {}
    values: dict[str, dict[str, _Value]] = {}
    join: Join | None = None
    recognise: bool = False
    """Find the columns that are not mapped by their names, as `init` does."""
    distribution: str | None = None
    fill_in: bool = False
    """Use only the features that the role's other sources lack."""
    bare_ground: bool = False
    """The raster is the ground, whatever it looks like."""
    z_unit: Literal["m", "dm", "cm", "mm", "ft"] | None = None
    """The unit of the heights of terrain or of a surface model."""
    keep_all: bool = False
    """Keep the rows that their own columns rule out: the past, what is demolished or underground, footpaths."""
    ignore: list[str] = []
    """Attributes that are left unused on purpose."""


class ReportItems(Strict):
    """What annex IV asks of a report and only its author knows."""

    title: _Text = None
    client: _Text = None
    author: _Text = None
    date: _Text = None
    purpose: _Text = None
    legal_basis: _Text = None
    method_notes: _Text = None
    road_types: _Text = None
    traffic_source: _Text = None
    traffic_date: _Text = None
    traffic_year: _Text = None
    surface_source: _Text = None
    measures: _Text = None
    limit: float | None = Field(default=None, gt=0, lt=120)


def _listed(value: Any) -> Any:
    sources = value if isinstance(value, list) else [value]
    return [{"file": source} if isinstance(source, str) else source for source in sources]


_Sources = Annotated[list[Source], BeforeValidator(_listed)]


class Project(Strict):
    format: Literal[1, 2, 3] = 1
    ignore: list[str] = []
    crs: str | None = None
    """For the layers that state none."""
    settings: Settings = Settings()
    report: ReportItems = ReportItems()
    roads: _Sources = Field(min_length=1)
    buildings: _Sources = []
    screens: _Sources = []
    ground: _Sources = []
    receivers: _Sources = []
    junctions: _Sources = []
    obstacles: _Sources = []
    terrain: _Sources = []
    roofs: _Sources = []
    """Surface models, for the buildings that have no height."""
    addresses: Annotated[list[Addresses], BeforeValidator(_listed)] = []
    """The BAG's verblijfsobjecten, for the dwellings, uses and addresses of the buildings."""

    variants: dict[str, Variant] = {}

    def added_files(self) -> list[str]:
        edits = [edit for variant in self.variants.values() for role in ROLES for edit in getattr(variant, role)]
        sources = [added_source(edit) for edit in edits if edit.add is not None]
        return [table.file for source in sources for table in (source, source.join) if table]

    def require_fitting_keys(self, file: str) -> None:
        for role in ROLES:
            if role != "terrain" and any(source.z_unit for source in getattr(self, role)):
                raise InputError(Message("project.z-unit", file=file, role=role))
        for role, table in product(ROLES, ("columns", "constants", "defaults", "values")):
            known = (*COLUMNS[role], "x", "y")
            for name in (name for source in getattr(self, role) for name in getattr(source, table)):
                if name.casefold() not in known:
                    key, hint = f"{role}.{table}.{name}", suggestion(name, known)
                    message = Message("project.not-a-column", key=key, role=role, hint=hint)
                    raise InputError(Message("common.at", place=file, message=message))


def locate(folder: Path, file: str | Path) -> Path:
    """A path from a project file, which may have been written on Windows."""
    return folder / Path(str(file).replace("\\", "/")).expanduser()


def read_project(path: Path) -> Project:
    try:
        values = tomllib.loads(read_text(path)[0])
    except tomllib.TOMLDecodeError as error:
        raise InputError(Message("project.not-toml", file=path.name, reason=error)) from None
    if isinstance(version := values.get("format"), int) and version > FORMAT:
        raise InputError(Message("project.too-new", file=path.name, format=version, known=FORMAT))
    if not any(key.casefold().startswith("road") for key in values):
        raise InputError(Message("project.without-roads", file=path.name))
    project = validated(Project, values, path.name)
    project.require_fitting_keys(path.name)
    require_folder_names(project.variants)
    files = {name: locate(path.parent, value) for name, value in project.settings if isinstance(value, Path)}
    return project.model_copy(update={"settings": project.settings.model_copy(update=files)})


def added_source(edit: Edit) -> Source:
    return validated(Source, _listed(edit.add)[0], Message("project.added"))
