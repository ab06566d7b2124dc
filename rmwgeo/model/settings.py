"""The settings of a run."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from .._errors import InputError, suggestion
from . import limits

ZMode = Literal["absolute", "relative", "ignore"]
_Height = Annotated[float, Field(gt=0, le=500)]
_Strict = TypeVar("_Strict", bound="Strict")


class Strict(BaseModel):
    """Values from users: no unknown keys, no NaN."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


class Settings(Strict):
    """How and where to compute. docs/running.md describes each setting."""

    edition: Literal["2002", "2006", "2012"] = "2002"
    reflections: int = Field(default=1, ge=0, le=limits.REFLECTIONS)
    max_distance: float = Field(default=1500.0, gt=0, le=limits.MAX_DISTANCE)
    default_ground: float = Field(default=0.0, ge=0, le=1)
    object_gap: float = Field(default=0.5, ge=0, le=5)
    spreading: Literal["spatial", "horizontal"] = "spatial"
    tyre_correction: bool = True
    road_z: ZMode | None = None
    screen_z: ZMode | None = None
    terrain_tolerance: float = Field(default=0.1, ge=0.01, le=5)
    storey_height: float = Field(default=3.0, ge=2, le=10)
    surfaces: Path | None = None
    emission: Path | None = None
    crs: str | None = None

    facades: bool = True
    spacing: float = Field(default=5.0, ge=0.5)
    heights: tuple[_Height, ...] | None = Field(default=None, min_length=1, max_length=200)
    grid: Annotated[float, Field(gt=0)] | None = 10.0
    grid_height: _Height = 4.0
    area: tuple[float, float, float, float] | Path | None = None
    spectra: bool = False

    engine: Literal["numba", "shapely"] = "numba"
    threads: int | None = Field(default=None, ge=1, le=1024)
    scheduler: str | None = None
    tile: float = Field(default=250.0, ge=20, le=10_000)
    language: Literal["nl", "en"] = "nl"

    @field_validator("edition", mode="before")
    @classmethod
    def _year(cls, value: Any) -> str:
        return str(value)

    @field_validator("grid", mode="before")
    @classmethod
    def _switch(cls, value: Any) -> Any:
        return None if value is False else cls.model_fields["grid"].default if value is True else value

    @field_validator("heights")
    @classmethod
    def _ascending(cls, value: tuple[float, ...] | None) -> tuple[float, ...] | None:
        return value and tuple(sorted(set(value)))

    @field_validator("area")
    @classmethod
    def _box(cls, value: Any) -> Any:
        if isinstance(value, tuple) and (value[0] >= value[2] or value[1] >= value[3]):
            raise ValueError("give XMIN,YMIN,XMAX,YMAX with each minimum below its maximum")
        return value


def _keys_at(model: type[BaseModel], place: Iterable[int | str]) -> list[str]:
    """The keys that are allowed in the table at this place."""

    def inner(annotation: Any) -> Any:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(inner, get_args(annotation))), None)

    for key in place:
        if isinstance(key, str) and key in model.model_fields:
            model = inner(model.model_fields[key].annotation) or model
    return list(model.model_fields)


def complaints(model: type[BaseModel], error: ValidationError, origin: str) -> str:
    """A line for every wrong value and mistyped key."""
    lines = []
    for item in error.errors():
        place = ".".join(str(key + 1 if isinstance(key, int) else key) for key in item["loc"])
        if item["type"] == "extra_forbidden":
            hint = suggestion(str(item["loc"][-1]), _keys_at(model, item["loc"][:-1]))
            lines.append(f"{origin}: '{place}' is not a known key. {hint}")
        elif item["type"] == "missing":
            lines.append(f"{origin}: '{place}' is missing. Add it.")
        else:
            subject = f"'{place}' = {item['input']}: " if place else ""
            lines.append(f"{origin}: {subject}{item['msg'].removeprefix('Value error, ')}.")
    return "\n".join(lines)


def validated(model: type[_Strict], values: Mapping[str, Any], origin: str) -> _Strict:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(complaints(model, error, origin)) from None


def changed(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    return validated(Settings, {**settings.model_dump(), **changes}, "settings")
