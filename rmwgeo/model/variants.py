"""Variants: edits to the layers of a model as it was read, under our column names."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Any

import geopandas as gpd
import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from .._errors import InputError
from ..language import Message, named
from .checking import as_layer
from .expressions import select
from .layer import Layer
from .model import Model
from .schema import ROLES
from .set_values import set_values
from .strict import Strict
from .whole_buildings import ADDED_MARK

_NAME = re.compile(r"\w([\w .+-]{0,62}\w)?")
_RESERVED = re.compile(r"(?i)all|(con|prn|aux|nul|com\d|lpt\d)(\..*)?")  # the rest are devices on Windows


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
            raise InputError(Message("variants.one-thing"))
        if self.add is not None and self.where:
            raise InputError(Message("variants.add-where", example="add = { file = ..., where = ... }"))
        return self


_Edits = Annotated[list[Edit], BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value])]


class Variant(Strict):
    """The edits to each layer, in the order in which they apply."""

    roads: _Edits = []
    buildings: _Edits = []
    screens: _Edits = []
    ground: _Edits = []
    receivers: _Edits = []
    junctions: _Edits = []
    obstacles: _Edits = []
    terrain: _Edits = []


def require_folder_names(names: Iterable[str]) -> None:
    """Refuse `names` of variants that cannot become folders on every system."""
    seen = set()
    for name in names:
        if not _NAME.fullmatch(name) or _RESERVED.fullmatch(name) or name.casefold() in seen:
            raise InputError(Message("variants.folder-name", name=name))
        seen.add(name.casefold())


def _added(layer: Layer, frame: Any, origin: Message, crs: Any) -> None:
    if not isinstance(frame, gpd.GeoDataFrame) or frame.crs is None:
        raise InputError(Message("variants.add-what", origin=origin))
    new = Layer(layer.name, frame.to_crs(layer.frame.crs or crs), layer.problems, str(origin))
    if not len(new):
        raise InputError(Message("variants.add-nothing", origin=origin))
    new["id"] = np.where(new.text("id") == "", "new " + new.ids(), new.text("id"))
    new[ADDED_MARK] = True
    layer.frame = pd.concat([layer.frame, new.frame], ignore_index=True) if len(layer) else new.frame


def _edit(layer: Layer, edit: Edit, origin: Message, crs: Any) -> None:
    if edit.add is not None:
        return _added(layer, edit.add, origin, crs)
    layer.file = str(origin)
    rows = select(layer, edit.where, origin) if edit.where and len(layer) else np.ones(len(layer), bool)
    if not rows.any():
        if edit.where:
            raise InputError(Message("variants.no-match", origin=origin, where=edit.where))
        raise InputError(Message("variants.no-layer", origin=origin, layer=named("layers", layer.name)))
    if edit.scale is not None:
        if layer.name != "roads":
            raise InputError(Message("variants.scale-roads", origin=origin))
        for column in [column for column in layer.frame if column.startswith("q_")]:
            layer[column] = layer.number(column) * np.where(rows, edit.scale, 1)
    set_values(layer, rows, edit.set, origin)
    return layer.keep(~(rows & edit.remove))


def edited(model: Model, variant: Variant, name: Message | str = "variant") -> Model:
    """A copy of `model` with the edits of `variant`. Errors call the variant `name`."""
    problems, frames = model._origin.problems.copy(), {}
    for role in ROLES:
        if edits := getattr(variant, role):
            layer = as_layer(role, getattr(model, role), problems)
            layer["id"] = layer.ids()
            for n, edit in enumerate(edits, 1):
                origin = Message("variants.edit", name=name, layer=named("layers", role), number=n)
                _edit(layer, edit, origin, model.roads.crs)
            frames[role] = layer.frame
    return replace(model, **frames, _origin=replace(model._origin, problems=problems, variants={}))
