"""The flags that several commands share, and the settings that they stand for."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from .console import numbers

ModelPath = Annotated[Path, Argument(metavar="MODEL", help="A folder of layers, a GeoPackage or a project.toml.")]
Out = Annotated[Path, Option("--out", "-o", help="The output folder.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of a table.")]
Edition = Annotated[str | None, Option(metavar="2002|2006|2012", help="The edition of the regulation. Default: 2002.")]
Reflections = Annotated[int | None, Option(help="How often a path may be mirrored. Default: 1.")]
MaxDistance = Annotated[float | None, Option(help="The longest path, in metres. Default: 1500.")]
DefaultGround = Annotated[float | None, Option(help="The ground factor outside the ground areas. Default: 0, hard.")]
ObjectGap = Annotated[float | None, Option(help="Buildings and screens this close are one object. Default: 0.5 m.")]
Spreading = Annotated[str | None, Option(metavar="spatial|horizontal", help="Where the angles of eq. 2.12 are taken.")]
Tyres = Annotated[
    bool | None,
    Option("--tyre-correction/--no-tyre-correction", help="Art. 3.5 of edition 2012. Default: on."),
]
ZMode = Annotated[str | None, Option(metavar="absolute|relative|ignore", help="How to read the Z of the lines.")]
Surfaces = Annotated[Path | None, Option(help="A table of your own road surfaces.")]
Emission = Annotated[Path | None, Option(help="A table of your own emission numbers.")]
Receivers = Annotated[Path | None, Option(help="Points to use instead of the model's receivers.")]
Grid = Annotated[float | None, Option(help="The size of a raster cell, in metres. Default: 10.")]
NoGrid = Annotated[bool, Option("--no-grid", help="Make no rasters and contours.")]
Area = Annotated[
    str | None,
    Option(
        metavar="FILE|XMIN,YMIN,XMAX,YMAX",
        help="Where to compute. Default: around the buildings, else the roads.",
    ),
]
Language = Annotated[str | None, Option(metavar="nl|en", help="The language of the maps. Default: nl.")]
Threads = Annotated[int | None, Option(help="Default: all cores.")]
Heights = Annotated[
    str | None,
    Option(metavar="1.5,4.5", help="Heights of the facade points. Default: 1.5 m and every 3 m."),
]
Spacing = Annotated[float | None, Option(help="The most metres between facade points. Default: 5.")]
Facades = Annotated[bool | None, Option("--facades/--no-facades", help="Compute facade points. Default: on.")]
GridHeight = Annotated[float | None, Option(help="The raster's height above the ground. Default: 4 m.")]
Spectra = Annotated[bool | None, Option("--spectra/--no-spectra", help="Add the octave bands. Default: off.")]
Tracer = Annotated[str | None, Option(metavar="numba|shapely", help="The tracer. Default: numba.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run the tiles on this Dask scheduler.")]
TileSize = Annotated[float | None, Option(help="The size of a tile, in metres. Default: 250.")]


def changes(flags: dict[str, Any]) -> dict[str, Any]:
    """The settings among a command's arguments that the user has given."""
    from ..model.settings import Settings

    given = {name: value for name, value in flags.items() if name in Settings.model_fields and value is not None}
    if "heights" in given:
        given["heights"] = numbers(given["heights"], "--heights", "1.5,4.5")
    if area := given.get("area"):
        given["area"] = (
            Path(area) if Path(area).exists() or "," not in area else numbers(area, "--area", "XMIN,YMIN,XMAX,YMAX", 4)
        )
    if flags.get("no_grid") and "grid" in given:
        raise InputError("--grid and --no-grid contradict each other. Give one.")
    return given | ({"grid": None} if flags.get("no_grid") else {})
