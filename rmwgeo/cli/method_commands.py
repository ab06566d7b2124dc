"""The commands of the companion methods."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from .console import numbers, say, show, show_json, show_table
from .flags import Json, Receivers, Surfaces

Flow = Annotated[float | None, Option(help="Vehicles per hour.")]
Speed = Annotated[float | None, Option(help="km/h.")]
Height = Annotated[float | None, Option(help="Of the point above the ground, m.")]
RoadHeight = Annotated[float | None, Option(help="Of the road surface above the ground, m.")]
MaybeOut = Annotated[Path | None, Option("--out", "-o", help="A folder for the results.")]


def _fields(kind: Any, flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if name in kind.model_fields and value is not None}


def _frame(frame: Any, as_json: bool, *columns: str) -> None:
    plain = frame.drop(columns="geometry", errors="ignore")
    if as_json:
        show_json(plain.to_dict("records"))
    else:
        show_table([columns, *plain[list(columns)].itertuples(index=False)])


def _srm1_on_model(path: Path, flags: dict[str, Any], given: dict[str, Any]) -> None:
    from ..methods.srm1.from_model import screen_model
    from ..model.problems import problem_lines
    from ..workflows.check import as_model, require_valid
    from ..writing import styles
    from ..writing.geopackage import publish_layers
    from ..writing.record import tags

    settings = {
        "grid": None,
        "grid_height": given.pop("height", None),
        "surfaces": flags["surfaces"],
        "edition": flags["edition"],
    }
    if given:
        raise InputError(f"With a model, {', '.join(given)} come from its layers. Leave out these flags.")
    model = as_model(
        path,
        {name: value for name, value in settings.items() if value is not None or name == "grid"},
        flags["receivers"],
    )
    checked = require_valid(model)
    frame = screen_model(checked, flags["reach"])
    for line in problem_lines(checked.problems.frame()):
        say(line)
    if flags["out"]:
        looks = dict.fromkeys(["srm1"], styles.point_style("lden"))
        publish_layers(flags["out"] / "srm1.gpkg", {"srm1": frame}, tags("2002"), looks, model._origin.paths)
    _frame(
        frame,
        flags["as_json"],
        "id",
        "height",
        "road",
        "distance",
        "ground",
        "object_fraction",
        "laeq_d",
        "lden",
        "broken",
    )


def _srm1_on_table(path: Path, flags: dict[str, Any], given: dict[str, Any]) -> None:
    from .._files import write_whole
    from ..methods import srm1_table
    from ..writing.publishing import guard_inputs
    from ..writing.spreadsheets import csv_text

    if given:
        raise InputError(f"With a table, {', '.join(given)} come from its columns. Leave out these flags.")
    frame = srm1_table(path, surfaces=flags["surfaces"])
    if flags["out"]:
        guard_inputs([flags["out"] / "srm1.csv"], [path])
        write_whole(flags["out"] / "srm1.csv", csv_text(frame.round(2)).encode("utf-8-sig"))
    _frame(frame, flags["as_json"], *frame.columns)


def srm1(
    source: Annotated[
        Path | None, Argument(metavar="[TABLE|MODEL]", help="Many situations, instead of the flags.")
    ] = None,
    q_lv: Flow = None,
    q_mv: Flow = None,
    q_zv: Flow = None,
    q_mf: Annotated[float | None, Option(help="Motorcycles per hour.")] = None,
    q_bf: Annotated[float | None, Option(help="Mopeds per hour.")] = None,
    q_tb: Annotated[float | None, Option(help="Trams on ballast per hour.")] = None,
    q_ta: Annotated[float | None, Option(help="Trams in asphalt per hour.")] = None,
    v_lv: Speed = None,
    v_mv: Speed = None,
    v_zv: Speed = None,
    v_mf: Speed = None,
    v_bf: Speed = None,
    v_tb: Speed = None,
    v_ta: Speed = None,
    distance: Annotated[float | None, Option(help="Horizontally, to the road's axis, m.")] = None,
    height: Height = None,
    ground: Annotated[float | None, Option(help="The soft share of the ground. Default: 0.")] = None,
    road_height: RoadHeight = None,
    lanes: Annotated[int | None, Option(help="Lanes that share the traffic. Default: 1.")] = None,
    lane_width: Annotated[float | None, Option(help="Default: 3.5 m.")] = None,
    surface: Annotated[str | None, Option(help="A name or code of `rmwgeo surfaces`.")] = None,
    surfaces: Surfaces = None,
    object_fraction: Annotated[float | None, Option(help="The share of the far side that reflects.")] = None,
    wall_distance: Annotated[float | None, Option(help="From the nearest lane to those walls, m.")] = None,
    junction: Annotated[float | None, Option(help="Distance to a junction with traffic lights, m.")] = None,
    crossing_share: Annotated[
        float | None, Option(help="The crossing road's traffic as a fraction of this road's.")
    ] = None,
    crossing_daily: Annotated[float | None, Option(help="The crossing road's vehicles a day.")] = None,
    obstacle: Annotated[float | None, Option(help="Distance to an obstacle that halves the speed, m.")] = None,
    blocked_angle: Annotated[float | None, Option(help="Degrees over which the road is out of sight.")] = None,
    height_variation: Annotated[float | None, Option(help="How far the road strays from its mean height, m.")] = None,
    contour: Annotated[float | None, Option(help="Find the distance at which this level is reached.")] = None,
    reach: Annotated[float, Option(help="On a model: the roads within so many metres count.")] = 300.0,
    receivers: Receivers = None,
    edition: Annotated[str | None, Option(help="Only 2002 is implemented.")] = None,
    out: MaybeOut = None,
    as_json: Json = False,
) -> None:
    """The simple method SRM1: one situation, a table of them, or a model."""
    flags = dict(locals())
    from .. import methods
    from ..reading.formats.tables import TABLES

    given = _fields(methods.Situation, flags)
    if edition not in (None, "2002"):
        raise InputError(
            f"SRM1 is implemented for edition 2002 only, not {edition}. Use `rmwgeo run` for later editions."
        )
    if (contour is not None and (source or distance is not None)) or (out and not source):
        raise InputError(
            "--contour goes with the flags of one situation, without --distance; -o goes with a table or a model."
        )
    if source:
        return (_srm1_on_table if source.suffix.lower() in TABLES else _srm1_on_model)(source, flags, given)
    situation, found = methods.Situation(**given), {}
    if contour is not None:
        found = {
            "contour": contour,
            "distance": methods.contour_distance(situation, contour, surfaces=surfaces),
        }
        if found["distance"] is None:
            return show_json(found) if as_json else show(f"{contour:g} dB is not reached beside the road.")
        situation = situation.model_copy(update={"distance": found["distance"]})
    result = methods.srm1(situation, surfaces=surfaces)
    for line in [
        *(f"warning: SRM1 does not apply. {text}" for text in result.broken),
        *(f"note: {text}" for text in result.notes),
    ]:
        say(line)
    if as_json:
        return show_json(found | asdict(result))
    show_table([(name, *(line[name] for line in result.lines)) for name in result.lines[0]], 2)
    return show(
        f"LAeq = {result.laeq:.1f} dB(A) at {situation.distance:.1f} m from the axis (SRM1, edition {result.edition})."
    )


def measurement(
    table: Annotated[Path, Argument(help="CSV or xlsx, a row per measurement.")],
    distance: Annotated[float, Option(help="Horizontally, to the middle of the nearest lane, m.")],
    height: Annotated[float, Option(help="Of the microphone above the ground, m.")],
    q_lv: Flow = None,
    q_mv: Flow = None,
    q_zv: Flow = None,
    v_lv: Speed = None,
    v_mv: Speed = None,
    v_zv: Speed = None,
    road_height: RoadHeight = None,
    screened: Annotated[bool, Option("--screened", help="Over 30° of the view of the road is blocked.")] = False,
    facade: Annotated[bool, Option("--facade", help="The microphone stood 2 m in front of a facade.")] = False,
    as_json: Json = False,
) -> None:
    """Normalise measured levels to the design traffic, which the --q and --v flags give."""
    flags = dict(locals())
    from .. import methods

    result = methods.measurement(table, methods.Site(**_fields(methods.Site, flags)))
    for note in result.notes:
        say(f"note: {note}")
    if as_json:
        return show_json(asdict(result))
    show_table(
        [
            tuple(result.measurements[0]),
            *((*list(row.values())[:-1], " ".join(row["reasons"])) for row in result.measurements),
        ],
        2,
    )
    verdict = "valid." if result.valid else f"NOT valid. {result.reasons[0]}"
    return show(f"LAeq = {result.laeq:.1f} dB(A), edition {result.edition}. The measurement is {verdict}")


def cwegdek(
    table: Annotated[Path, Argument(help="CSV or xlsx: pass-bys, or a summary per site.")],
    edition: Annotated[str, Option(metavar="2002|2012", help="The procedure.")] = "2012",
    name: Annotated[str | None, Option(help="The surface's name. Default: that of the file.")] = None,
    lifetime: Annotated[
        float | None, Option(help="The acoustic lifetime in years, for ageing from aged sites.")
    ] = None,
    ageing: Annotated[float | None, Option(help="Ctijd in dB, if there are no aged sites.")] = None,
    out: MaybeOut = None,
    as_json: Json = False,
) -> None:
    """Derive a surface correction from pass-by measurements."""
    from .. import methods
    from ..acoustics.maths import OCTAVE_NAMES
    from ..writing.publishing import guard_inputs

    result = methods.cwegdek(table, edition=edition, name=name or table.stem, lifetime=lifetime, ageing=ageing)
    for note in result.notes:
        say(f"note: {note}")
    if out:
        guard_inputs([out / "surface.csv"], [table])
        result.write(out)
        say(f"Wrote the report, the plot and, for valid classes, surface.csv in {out}.")
    if as_json:
        return show_json({"valid": result.valid} | asdict(result))
    for c in result.vehicles.values():
        show(
            f"{result.name}, {c.vehicle}, edition {result.edition}: "
            + ("NOT valid. " + " ".join(c.reasons) if c.reasons else "valid.")
        )
        for site in c.sites:
            if site["reason"]:
                show(f"Rejected {site['site']}: {site['reason']}")
        show_table([("a", "b", "ΔL", "τ", "Ctijd", "σ"), (c.a, c.b, c.delta_l, c.tau, c.ageing, c.sigma)], 2)
        if c.sigma_octaves and c.cwegdek:
            show_table([("Hz", *OCTAVE_NAMES), ("σ", *c.sigma_octaves)], 2)
            show_table([("km/h", *c.cwegdek), ("Cwegdek", *c.cwegdek.values())])
    return None


def _dhuis_on_layers(path: Path, flags: dict[str, Any]) -> None:
    from .._api import load
    from ..methods import dhuis_districts
    from ..reading.input_files import read_layer
    from ..reading.project import PROJECT_FILE
    from ..writing.geopackage import publish_layers
    from ..writing.record import tags

    frames, notes = {}, []
    if path.suffix.lower() == ".toml" or (path / PROJECT_FILE).is_file():
        frames["buildings"] = load(path).buildings
    for role, file in {
        "buildings": path,
        "districts": flags["districts"],
        "contours": flags["contours"],
    }.items():
        if file and role not in frames:
            frames[role], said = read_layer(file, role)
            notes += said
    source: Any = flags["source"] and numbers(flags["source"], "--source", "X,Y,H", 3)
    result = dhuis_districts(**frames, source=source, contour_ground=flags["contour_ground"], mesh=flags["mesh"])
    for note in [*notes, *result.notes]:
        say(f"note: {note}")
    if flags["out"]:
        layers = {"districts": result.districts, "buildings": result.buildings}
        inputs = [path, flags["districts"], flags["contours"]]
        publish_layers(flags["out"] / "dhuis.gpkg", layers, tags("GF-HR-01-05"), {}, filter(None, inputs))
    _frame(
        result.districts,
        flags["as_json"],
        "id",
        "buildings",
        "ridge",
        "length",
        "factor",
        "dhuis",
        "weighted",
        "broken",
    )


def dhuis(
    buildings: Annotated[Path | None, Argument(metavar="[BUILDINGS|MODEL]", help="Footprints to measure.")] = None,
    length: Annotated[float | None, Option(help="The characteristic length, m.")] = None,
    line_length: Annotated[float | None, Option(help="Or: the length of the grid's lines, m.")] = None,
    crossings: Annotated[float | None, Option(help="With --line-length: the crossings with buildings.")] = None,
    built: Annotated[float | None, Option(help="With --line-length: the built fraction, 0 to 1.")] = None,
    source_height: Annotated[float | None, Option(help="With a length: the height of the sources' centre, m.")] = None,
    ridge_height: Annotated[float | None, Option(help="With --source-height: the mean ridge height, m.")] = None,
    distance: Annotated[
        float | None, Option(help="With --source-height: from the source to the district's middle, m.")
    ] = None,
    districts: Annotated[Path | None, Option(help="Polygons. Default: all buildings form one district.")] = None,
    source: Annotated[str | None, Option(metavar="X,Y,H", help="With footprints: the centre of the sources.")] = None,
    contours: Annotated[Path | None, Option(help="Polder contours, with a column `level`.")] = None,
    contour_ground: Annotated[float, Option(help="The ground factor that the polder levels were computed for.")] = 1.0,
    mesh: Annotated[
        float | None, Option(help="The grid's mesh, m. Default: 4 times the root of the blocks' diagonal.")
    ] = None,
    out: MaybeOut = None,
    as_json: Json = False,
) -> None:
    """Attenuation of industrial noise by a housing area."""
    flags = dict(locals())
    from .. import methods

    counted, high = (line_length, crossings, built), (source_height, ridge_height, distance)
    forms = [buildings is not None, length is not None, any(value is not None for value in counted)]
    if sum(forms) != 1 or (forms[2] and None in counted):
        raise InputError("Give one of: footprints; --length; or --line-length with --crossings and --built.")
    if any(value is not None for value in high) and (buildings or None in high):
        raise InputError(
            "Give --source-height, --ridge-height and --distance together, with a length. "
            "With footprints, give --source."
        )
    if buildings:
        return _dhuis_on_layers(buildings, flags)
    if stray := [name for name in ("districts", "source", "contours", "mesh", "out") if flags[name] is not None]:
        raise InputError(f"--{stray[0]} goes with footprints. Give those, or leave it out.")
    length = methods.characteristic_length(*counted) if length is None else length  # type: ignore[arg-type]
    factor = 1.0 if None in high else methods.source_height_factor(*high)  # type: ignore[arg-type]
    result = {"length": length, "factor": factor, "dhuis": factor * methods.dhuis(length)}
    return show_json(result) if as_json else show_table([("L (m)", "factor", "Dhuis (dB)"), tuple(result.values())], 2)
