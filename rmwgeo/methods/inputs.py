"""What the methods share in taking input."""

from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Self, TypeAlias

import pandas as pd
from pydantic import Field, ValidationError, model_validator

from .._errors import InputError, suggestion
from ..acoustics.vehicles import VEHICLES
from ..language import Message
from ..model.layer import FEATURE, FILE, Layer
from ..model.problems import Problems, describe, grouped
from ..model.strict import Strict, complaints
from ..reading.formats.tables import table_layer

AnyTable: TypeAlias = pd.DataFrame | str | PathLike[str]
Flow = Annotated[float, Field(ge=0, le=50_000)]
Speed = Annotated[float, Field(gt=0, le=250)] | None


class Traffic(Strict):
    """The traffic on a road. A class without a speed drives as fast as light vehicles.

    Args:
        q_lv, q_mv, q_zv: Light, medium and heavy vehicles per hour.
        q_mf, q_bf, q_tb, q_ta: Motorcycles, mopeds, trams on ballast and trams in asphalt per hour.
        v_lv, v_mv, v_zv, v_mf, v_bf, v_tb, v_ta: Their speeds, km/h.
    """

    q_lv: Flow = 0
    q_mv: Flow = 0
    q_zv: Flow = 0
    q_mf: Flow = 0
    q_bf: Flow = 0
    q_tb: Flow = 0
    q_ta: Flow = 0
    v_lv: Speed = None
    v_mv: Speed = None
    v_zv: Speed = None
    v_mf: Speed = None
    v_bf: Speed = None
    v_tb: Speed = None
    v_ta: Speed = None

    def __init__(self, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise InputError(complaints(type(self), error, type(self).__name__.lower())) from None

    @model_validator(mode="after")
    def _moving(self) -> Self:
        if not self._streams():
            raise InputError(Message("methods.no-traffic"))
        for vehicle, (_, speed) in self._streams().items():
            if not speed:
                raise InputError(Message("methods.no-speed", vehicle=vehicle))
        return self

    def _streams(self) -> dict[str, tuple[float, float]]:
        """Flow and speed of the classes that have traffic."""
        return {
            v: (getattr(self, f"q_{v}"), getattr(self, f"v_{v}") or self.v_lv or 0)
            for v in VEHICLES
            if getattr(self, f"q_{v}")
        }


def open_table(table: AnyTable, known: Collection[str]) -> Layer:
    """A table with the `known` columns. Others are reported, since a mistyped one would silently not count."""
    if not isinstance(table, pd.DataFrame):
        layer = table_layer(Path(table), known, Problems())
    elif table.empty:
        raise InputError(Message("methods.no-rows"))
    else:
        layer = Layer("table", table, Problems(), "table")
    for column in layer.frame.columns.difference([*known, "id", FILE, FEATURE]):
        layer.remark(
            "warning", "unused-column", Message("methods.unused-column", advice=suggestion(column, known)), column
        )
    return layer


def remarks(problems: Problems) -> list[Message]:
    """A line for each kind of `problems`: what was assumed or repaired while reading."""
    return [describe(group) for group in grouped(problems.frame())]
