"""The flags that several commands share, and the settings that they stand for."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from typer import Argument, Option

from .._errors import InputError
from ..language import Message
from .console import numbers

ModelPath = Annotated[Path, Argument(metavar="MODEL", help="A folder of layers, a GeoPackage or a project.toml.")]
Out = Annotated[Path, Option("--out", "-o", help="The output folder.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
Surfaces = Annotated[Path | None, Option(help="A table of your own road surfaces.")]
Receivers = Annotated[Path | None, Option(help="Points to use instead of the model's receivers.")]
_Command: TypeAlias = Callable[..., None]
GivenSettings: TypeAlias = dict[str, Any]
"""The settings that the user has given as flags, by name."""

_OF_LEVELS = {
    "method": Annotated[str | None, Option(metavar="srm2|cnossos", help="The method. Default: srm2.")],
    "edition": Annotated[str | None, Option(metavar="2002|2006|2012", help="The edition of SRM2. Default: 2002.")],
    "reflections": Annotated[int | None, Option(help="How often a path may be mirrored. Default: 1.")],
    "max_distance": Annotated[float | None, Option(help="The longest path, in metres. Default: 1500.")],
    "default_ground": Annotated[
        float | None, Option(help="The ground factor outside the ground areas. Default: 0, hard.")
    ],
    "spreading": Annotated[
        str | None, Option(metavar="spatial|horizontal", help="Where the angles of eq. 2.12 are taken.")
    ],
    "tyre_correction": Annotated[
        bool | None,
        Option("--tyre-correction/--no-tyre-correction", help="Art. 3.5 of edition 2012. Default: on."),
    ],
    "road_z": Annotated[str | None, Option(metavar="absolute|relative|ignore", help="How to read the Z of the lines.")],
    "screen_z": Annotated[
        str | None, Option(metavar="absolute|relative|ignore", help="How to read the Z of the lines.")
    ],
    "surfaces": Surfaces,
    "emission": Annotated[Path | None, Option(help="A table of your own emission numbers.")],
    "object_gap": Annotated[
        float | None, Option(help="Buildings and screens this close are one object. Default: 0.5 m.")
    ],
    "favourable": Annotated[
        str | None, Option(metavar="0.5|D,E,N|nl", help="CNOSSOS: the share of favourable weather. Default: 0.5.")
    ],
    "temperature": Annotated[float | None, Option(help="CNOSSOS: the mean air temperature. Default: 15 °C.")],
    "humidity": Annotated[float | None, Option(help="CNOSSOS: the relative humidity. Default: 70%.")],
    "wall_alpha": Annotated[float | None, Option(help="CNOSSOS: the absorption of walls without alpha. Default: 0.1.")],
    "studded": Annotated[float | None, Option(help="CNOSSOS: the yearly share of cars on studded tyres. Default: 0.")],
}
_OF_POINTS = {
    "only": Annotated[
        str | None, Option(metavar="FILTER|FILE|added", help="Put facade points on these buildings alone.")
    ],
    "heights": Annotated[
        str | None,
        Option(metavar="1.5,4.5|storeys", help="Heights of the facade points. Default: 1.5 m and every 3 m."),
    ],
    "spacing": Annotated[float | None, Option(help="The most metres between facade points. Default: 5.")],
    "facades": Annotated[bool | None, Option("--facades/--no-facades", help="Compute facade points. Default: on.")],
    "grid": Annotated[float | None, Option(help="The size of a raster cell, in metres. Default: 10.")],
    "no_grid": Annotated[bool | None, Option("--no-grid", help="Make no rasters and contours.")],
    "grid_height": Annotated[float | None, Option(help="The raster's height above the ground. Default: 4 m.")],
    "area": Annotated[
        str | None,
        Option(
            metavar="FILE|XMIN,YMIN,XMAX,YMAX",
            help="Where to compute. Default: around the buildings, else the roads.",
        ),
    ],
    "contours_of": Annotated[
        list[str] | None,
        Option(metavar="ROAD|TYPE", help="Contours of this road or source type at the law's values. May be repeated."),
    ],
}
_OF_WORK = {
    "spectra": Annotated[bool | None, Option("--spectra/--no-spectra", help="Add the octave bands. Default: off.")],
    "engine": Annotated[str | None, Option(metavar="numba|shapely", help="The tracer. Default: numba.")],
    "threads": Annotated[int | None, Option(help="Default: all cores.")],
    "scheduler": Annotated[str | None, Option(metavar="ADDRESS", help="Run the tiles on this Dask scheduler.")],
    "tile": Annotated[float | None, Option(help="The size of a tile, in metres. Default: 250.")],
    "language": Annotated[str | None, Option(metavar="nl|en", help="The language of maps and pages. Default: nl.")],
}
_FLAGS = _OF_LEVELS | _OF_POINTS | _OF_WORK
LEVEL_SETTINGS = tuple(_OF_LEVELS)
"""Those that decide the level at a point."""
RUN_SETTINGS = tuple(_FLAGS)


def _as_settings(given: dict[str, Any]) -> GivenSettings:
    for name, word, form in (("heights", "storeys", "1.5,4.5"), ("favourable", "nl", "0.5")):
        if name in given and given[name].strip().casefold() != word:
            given[name] = numbers(given[name], f"--{name}", f"{form} | {word}")
    if area := given.get("area"):
        is_file = Path(area).exists() or "," not in area
        given["area"] = Path(area) if is_file else numbers(area, "--area", "XMIN,YMIN,XMAX,YMAX", 4)
    if given.pop("no_grid", False):
        if "grid" in given:
            raise InputError(Message("console.grid-and-no-grid"))
        given["grid"] = None
    return given


def with_flags(
    argument: str, flags: Mapping[str, Any], convert: Callable[[dict[str, Any]], Any] = dict
) -> Callable[[_Command], _Command]:
    """Give a command more flags. It gets those that the user gave together, as one argument."""

    def decorate(command: _Command) -> _Command:
        @wraps(command)
        def gathering(**arguments: Any) -> None:
            values = {name: arguments.pop(name) for name in flags}
            given = {name: value for name, value in values.items() if value not in (None, [])}
            command(**arguments, **{argument: convert(given)})

        own = [one for one in inspect.signature(command).parameters.values() if one.name != argument]
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in flags.items()
        ]
        # typer reads the flags from the signature and its annotations.
        gathering.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
        gathering.__annotations__ = {one.name: one.annotation for one in (*own, *added)}
        return gathering

    return decorate


def with_settings(*names: str) -> Callable[[_Command], _Command]:
    """Give a command a flag for each of these settings, as its argument `settings`."""
    return with_flags("settings", {name: _FLAGS[name] for name in names}, _as_settings)
