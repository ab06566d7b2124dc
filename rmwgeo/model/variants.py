"""Variants: edits to the layers of a model as it was read, under our column names."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Annotated, Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from .._errors import InputError, suggestion
from .checking import as_layer
from .expressions import select
from .layer import Layer, with_values
from .model import Model
from .problems import Problems
from .schema import COLUMNS, ROLES
from .settings import Strict

_NAME = re.compile(r"\w([\w .+-]{0,62}\w)?")
_RESERVED = re.compile(r"(?i)all|(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # the rest are devices on Windows
_DAILY, _HOURLY = r"q_24h", r"q_(?!all|hv|24h).*"


class Edit(Strict):
    """One change to a layer. Without `where` it holds for every feature."""

    where: str | None = None
    scale: float | None = Field(default=None, ge=0, le=1000)
    set: dict[str, bool | float | str] = {}
    remove: bool = False
    add: Any = None
    """A source in a project file; a GeoDataFrame once that is read."""

    @model_validator(mode="after")
    def _one_thing(self) -> "Edit":
        if (self.scale is not None or bool(self.set)) + self.remove + (self.add is not None) != 1:
            raise ValueError("an edit needs one of scale or set, remove, and add")
        if self.add is not None and self.where:
            raise ValueError("to add some features only, write add = { file = ..., where = ... }")
        return self


_Edits = Annotated[list[Edit], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]


class Variant(Strict):
    roads: _Edits = []
    buildings: _Edits = []
    screens: _Edits = []
    ground: _Edits = []
    receivers: _Edits = []
    junctions: _Edits = []
    obstacles: _Edits = []
    terrain: _Edits = []


def require_folder_names(names: Iterable[str]) -> None:
    """A variant's name becomes a folder, on any system."""
    seen = set()
    for name in names:
        if not _NAME.fullmatch(name) or _RESERVED.fullmatch(name) or name.casefold() in seen:
            raise InputError(
                f"variants: '{name}' cannot name a folder. Use letters, digits, spaces and hyphens, "
                "and a name that differs from the others in more than letter case."
            )
        seen.add(name.casefold())


def _displaced(column: str, columns: Iterable[str]) -> list[str]:
    """The columns that would overrule a value that is set."""
    if column == "top":
        return ["height"]
    finer = r"_[den]" if column.startswith(("v_", "pct_")) else r"[lr]?_\w+" if column == "alpha" else "(?!)"
    return [other for other in columns if re.fullmatch(re.escape(column) + finer, other)]


def _has(layer: Layer, rows: np.ndarray, pattern: str) -> bool:
    return any((layer.text(column)[rows] != "").any() for column in layer.frame if re.fullmatch(pattern, column))


def _set(layer: Layer, rows: np.ndarray, values: Mapping[str, Any], origin: str) -> None:
    values = {column.casefold(): value for column, value in values.items()}
    for column, value in values.items():
        if column not in COLUMNS[layer.name]:
            raise InputError(
                f"{origin}: '{column}' is not a column of {layer.name}. {suggestion(column, COLUMNS[layer.name])}"
            )
        for own, other in ((_DAILY, _HOURLY), (_HOURLY, f"{_DAILY}|q_all_.")):
            if re.fullmatch(own, column) and _has(layer, rows, other) and not _has(layer, rows, own):
                raise InputError(
                    f"{origin}: these roads give their traffic in another form than {column}. Set that, or use scale."
                )
        for name in [column, *(name for name in _displaced(column, layer.frame) if name not in values)]:
            layer[name] = with_values(layer, name, rows, value if name == column else None)
    if layer.name == "screens" and {"height", "top"} & set(values):
        layer["z_mode"] = with_values(layer, "z_mode", rows, "ignore")
    if "v_lv" in values:
        quiet = Layer(layer.name, layer.frame, Problems())
        heavy = [column for column in layer.frame if re.fullmatch(r"v_[mz]v(_.)?", column) and column[:4] not in values]
        faster = rows & np.any([quiet.number(column) > quiet.number("v_lv") for column in heavy], axis=0)
        message = (
            "The variant lowers v_lv only, so heavy vehicles now drive faster than light ones. Set v_mv and v_zv too."
        )
        layer.report(faster, "warning", "variant-speed", message)


def _added(layer: Layer, frame: Any, origin: str, crs: Any) -> None:
    if not isinstance(frame, gpd.GeoDataFrame) or frame.crs is None:
        raise InputError(f"{origin}: `add` needs a GeoDataFrame with a CRS, or in a project file the name of a file.")
    new = Layer(layer.name, frame.to_crs(layer.frame.crs or crs), layer.problems, origin)
    if not len(new):
        raise InputError(f"{origin}: there are no features to add. Check the file and its filter.")
    new["id"] = np.where(new.text("id") == "", "new " + new.ids(), new.text("id"))
    layer.frame = pd.concat([layer.frame, new.frame], ignore_index=True) if len(layer) else new.frame


def _edit(layer: Layer, edit: Edit, origin: str, crs: Any) -> None:
    if edit.add is not None:
        return _added(layer, edit.add, origin, crs)
    layer.file = origin
    rows = select(layer, edit.where) if edit.where and len(layer) else np.ones(len(layer), bool)
    if not rows.any():
        what = f"the filter {edit.where} matches no feature" if edit.where else f"the model has no {layer.name}"
        raise InputError(f"{origin}: {what}. Check the names and values; they are those of the model as read.")
    if edit.scale is not None:
        if layer.name != "roads":
            raise InputError(f"{origin}: `scale` multiplies traffic, so it holds for roads only. Use `set`.")
        for column in [column for column in layer.frame if column.startswith("q_")]:
            layer[column] = layer.number(column) * np.where(rows, edit.scale, 1)
    _set(layer, rows, edit.set, origin)
    return layer.keep(~(rows & edit.remove))


def edited(model: Model, variant: Variant, name: str = "variant") -> Model:
    problems, frames = model._origin.problems.copy(), {}
    for role in ROLES:
        if edits := getattr(variant, role):
            layer = as_layer(role, getattr(model, role), problems)
            layer["id"] = layer.ids()
            for n, edit in enumerate(edits, 1):
                _edit(layer, edit, f"{name}, {role}, edit {n}", model.roads.crs)
            frames[role] = layer.frame
    return replace(model, **frames, _origin=replace(model._origin, problems=problems, variants={}))
