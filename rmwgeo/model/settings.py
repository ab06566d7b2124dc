"""The settings of a run."""

import re
from collections.abc import Callable, Mapping, Sequence
from inspect import cleandoc
from os import PathLike
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypedDict, TypeVar

from pydantic import ConfigDict, Field, field_validator

from .._errors import InputError
from ..language import Message
from . import limits
from .method_traits import METHOD_TRAITS, MethodTraits
from .strict import Strict, validated

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

ZMode = Literal["absolute", "relative", "ignore"]
_Share = Annotated[float, Field(ge=0, le=1)]
_Documented = TypeVar("_Documented", bound=Callable[..., Any])
_Height = Annotated[float, Field(gt=0, le=500)]


class Settings(Strict):
    """How and where to compute. Lengths are in metres."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    method: Literal["srm2", "cnossos"] = "srm2"
    """The Dutch Standaardrekenmethode II, or CNOSSOS-EU."""
    edition: Literal["2002", "2006", "2012"] = "2002"
    """The edition of SRM2: 2002, 2006 or 2012."""
    reflections: int = Field(default=1, ge=0, le=limits.REFLECTIONS)
    """How often a path may be mirrored."""
    max_distance: float = Field(default=1500.0, gt=0, le=limits.MAX_DISTANCE)
    """The longest path, measured along its reflections."""
    default_ground: float = Field(default=0.0, ge=0, le=1)
    """The ground factor outside the ground areas, from 0 (hard) to 1 (soft)."""
    object_gap: float = Field(default=0.5, ge=0, le=5)
    """Buildings and screens this close are one object."""
    spreading: Literal["spatial", "horizontal"] = "spatial"
    """SRM2: "horizontal" takes the angles of equation 2.12 in plan, as its letter does."""
    tyre_correction: bool = True
    """SRM2: whether the correction for quiet tyres applies, in an edition that has one."""
    favourable: tuple[_Share, _Share, _Share] | Literal["nl"] = (0.5, 0.5, 0.5)
    """CNOSSOS-EU: the share of favourable weather, as one number or one for each period; "nl" goes by direction."""
    temperature: float = Field(default=15.0, ge=-20, le=50)
    """CNOSSOS-EU: the yearly mean air temperature in °C."""
    humidity: float = Field(default=70.0, ge=10, le=100)
    """CNOSSOS-EU: the relative humidity in per cent."""
    wall_alpha: _Share = 0.1
    """CNOSSOS-EU: the absorption of buildings and screens that have no `alpha`."""
    studded: _Share = 0.0
    """CNOSSOS-EU: the share of light vehicles on studded tyres, as a mean over the year."""
    road_z: ZMode | None = None
    """How to read the Z of the roads: "absolute", "relative" to the ground, or "ignore"."""
    screen_z: ZMode | None = None
    """The same for the screens."""
    terrain_tolerance: float = Field(default=0.1, ge=0.01, le=5)
    """Crests follow the terrain this closely, and roads without Z twice as closely."""
    storey_height: float = Field(default=3.0, ge=2, le=10)
    """The height of a storey, where a building does not give both its height and its storeys."""
    surfaces: Path | None = None
    """A table of your own road surfaces."""
    emission: Path | None = None
    """A table of your own emission numbers."""
    crs: str | None = None
    """The CRS to compute in. By default it follows from the layers."""

    facades: bool = True
    """Whether buildings get facade points."""
    only: str | Path | tuple[str, ...] | None = None
    """The buildings that get facade points: a filter, a file, ids, shapes, or "added" by the variants."""
    spacing: float = Field(default=5.0, ge=0.5)
    """The greatest distance between facade points."""
    heights: Annotated[tuple[_Height, ...], Field(min_length=1, max_length=200)] | Literal["storeys"] | None = None
    """Of the facade points, or "storeys" for two thirds of each storey. By default 1.5 m and every 3 m above it."""
    grid: Annotated[float, Field(gt=0)] | None = 10.0
    """The size of a raster cell; None for no rasters and contours."""
    grid_height: _Height = 4.0
    """The raster's height above the ground."""
    area: tuple[float, float, float, float] | Path | None = None
    """Where to compute: a file of polygons, or (xmin, ymin, xmax, ymax). By default around the buildings."""
    contours_of: tuple[str, ...] = ()
    """Roads, or types of source, that get contours of their own at the law's values."""
    spectra: bool = False
    """Whether the points also get their octave bands."""

    engine: Literal["numba", "shapely"] = "numba"
    """The compiled tracer, or "shapely" for the slow one that is written to be read."""
    threads: int | None = Field(default=None, ge=1, le=1024)
    """By default all cores."""
    scheduler: str | None = None
    """The address of a Dask scheduler to run on."""
    tile: float = Field(default=250.0, ge=20, le=10_000)
    """The size of a unit of work. It does not change the levels."""
    language: Literal["nl", "en"] = "nl"
    """The language of maps, plots and explanations."""

    @property
    def traits(self) -> MethodTraits:
        return METHOD_TRAITS[self.method]

    @property
    def edition_was_left_open(self) -> bool:
        """Whether the default edition applies without the user having chosen it."""
        return self.traits.has_editions and "edition" not in self.model_fields_set

    @field_validator("edition", mode="before")
    @classmethod
    def _year(cls, value: Any) -> str:
        return str(value)

    @field_validator("grid", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return None if value is False else cls.model_fields["grid"].default if value is True else value

    @field_validator("method", "heights", "favourable", mode="before")
    @classmethod
    def _any_case(cls, value: Any) -> Any:
        return value.strip().casefold() if isinstance(value, str) else value

    @field_validator("favourable", mode="before")
    @classmethod
    def _each_period(cls, value: Any) -> Any:
        shares = (value,) if isinstance(value, int | float) else value
        if not isinstance(shares, tuple | list):
            return shares
        if len(shares) not in (1, 3) or any(isinstance(one, int | float) and not 0 <= one <= 1 for one in shares):
            raise InputError(Message("strict.favourable"))
        return tuple(shares) * (3 // len(shares))

    @field_validator("contours_of", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @field_validator("only")
    @classmethod
    def _file_or_filter(cls, value: Any) -> Any:
        """A filter ends in a quote, a bracket, a number or a word; a file's name in a suffix."""
        return Path(value) if isinstance(value, str) and re.search(r"\.[A-Za-z]\w{1,7}$", value) else value

    @field_validator("heights")
    @classmethod
    def _ascending(cls, value: Any) -> Any:
        return tuple(sorted(set(value))) if isinstance(value, tuple) else value

    @field_validator("area")
    @classmethod
    def _box(cls, value: Any) -> Any:
        if isinstance(value, tuple) and (value[0] >= value[2] or value[1] >= value[3]):
            raise InputError(Message("strict.box"))
        return value


class SettingsByName(TypedDict, total=False):
    """The settings as keyword arguments, so that an editor can offer them."""

    method: Literal["srm2", "cnossos"]
    edition: str | int
    reflections: int
    max_distance: float
    default_ground: float
    object_gap: float
    spreading: Literal["spatial", "horizontal"]
    tyre_correction: bool
    favourable: float | Sequence[float] | Literal["nl"]
    temperature: float
    humidity: float
    wall_alpha: float
    studded: float
    road_z: ZMode | None
    screen_z: ZMode | None
    terrain_tolerance: float
    storey_height: float
    surfaces: str | PathLike[str] | None
    emission: str | PathLike[str] | None
    crs: str | None
    facades: bool
    only: "str | PathLike[str] | Sequence[str] | GeoDataFrame | None"
    spacing: float
    heights: Sequence[float] | Literal["storeys"] | None
    grid: float | None
    grid_height: float
    area: Sequence[float] | str | PathLike[str] | None
    contours_of: str | Sequence[str]
    spectra: bool
    engine: Literal["numba", "shapely"]
    threads: int | None
    scheduler: str | None
    tile: float
    language: Literal["nl", "en"]


def listing_settings(thing: _Documented) -> _Documented:
    """End a docstring with every setting, so that `help()` shows them."""
    entries = (f"{name}={field.default!r}: {field.description}" for name, field in Settings.model_fields.items())
    listed = "\n".join(fill(entry, 100, initial_indent="    ", subsequent_indent="        ") for entry in entries)
    thing.__doc__ = f"{cleandoc(thing.__doc__ or '')}\n\nSettings:\n{listed}"
    return thing


listing_settings(Settings)


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """`model_fields_set` goes on telling which settings the user chose."""
    return validated(Settings, {**settings.model_dump(exclude_unset=True), **changes}, Message("strict.settings"))
