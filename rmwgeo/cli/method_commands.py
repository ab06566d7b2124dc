"""The commands of the companion methods."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from .._errors import InputError
from ..language import Message
from .console import numbers, say, show, show_json, show_table
from .flags import Json, Receivers, Surfaces, with_flags

Flow = Annotated[float | None, Option(help="Vehicles per hour.")]
Speed = Annotated[float | None, Option(help="km/h.")]
Height = Annotated[float | None, Option(help="Of the point above the ground, m.")]
RoadHeight = Annotated[float | None, Option(help="Of the road surface above the ground, m.")]
MaybeOut = Annotated[Path | None, Option("--out", "-o", help="A folder for the results.")]


def _say_notes(notes: Sequence[Message | str]) -> None:
    for note in notes:
        say(Message("methods.note", text=note))


def _show_rows(rows: Sequence[Mapping[Any, Any]], *columns: str) -> None:
    from ..methods.sentences import translatable

    show_table([columns, *([translatable(row.get(name)) for name in columns] for row in rows)])


def _show_records(frame: Any) -> None:
    show_json(frame.drop(columns="geometry", errors="ignore").to_dict("records"))


def _srm1_on_model(
    path: Path, settings: Mapping[str, Any], receivers: Path | None, reach: float, out: Path | None, as_json: bool
) -> None:
    from ..methods.srm1.formulas import EDITION
    from ..methods.srm1.from_model import as_map_layer, model_rows
    from ..model.problems import problem_lines
    from ..workflows.check import as_model, require_valid
    from ..writing import styles
    from ..writing.geopackage import publish_layers
    from ..writing.record import tags

    given = {name: value for name, value in settings.items() if value is not None}
    model = as_model(path, given | {"grid": None}, receivers)
    checked = require_valid(model)
    rows = model_rows(checked, reach)
    frame = as_map_layer(rows, checked.crs)
    for line in problem_lines(checked.problems.frame()):
        say(line)
    if out:
        looks = dict.fromkeys(["srm1"], styles.point_style("lden"))
        publish_layers(out / "srm1.gpkg", {"srm1": frame}, tags(EDITION), looks, model._origin.paths)
    if as_json:
        return _show_records(frame)
    return _show_rows(rows, "id", "height", "road", "distance", "ground", "object_fraction", "laeq_d", "lden", "broken")


def _srm1_on_table(path: Path, surfaces: Path | None, out: Path | None, as_json: bool) -> None:
    import pandas as pd

    from .._files import write_whole
    from ..methods.srm1.formulas import table_rows
    from ..writing.publishing import guard_inputs
    from ..writing.spreadsheets import csv_text

    rows = table_rows(path, surfaces)
    if out:
        guard_inputs([out / "srm1.csv"], [path])
        write_whole(out / "srm1.csv", csv_text(pd.DataFrame(rows).round(2)).encode("utf-8-sig"))
    return show_json(rows) if as_json else _show_rows(rows, *rows[0])


def _srm1_on_flags(given: Mapping[str, Any], contour: float | None, surfaces: Path | None, as_json: bool) -> None:
    from .. import methods

    situation, found = methods.Situation(**given), {}
    if contour is not None:
        found = {"contour": contour, "distance": methods.contour_distance(situation, contour, surfaces=surfaces)}
        if found["distance"] is None:
            return show_json(found) if as_json else show(Message("methods.not-reached", level=contour))
        situation = situation.model_copy(update={"distance": found["distance"]})
    result = methods.srm1(situation, surfaces=surfaces)
    for text in result.broken:
        say(Message("methods.srm1-broken", text=text))
    _say_notes(result.notes)
    if as_json:
        return show_json(found | asdict(result))
    show_table([(name, *(line[name] for line in result.lines)) for name in result.lines[0]], 2)
    return show(Message("methods.srm1-level", level=result.laeq, distance=situation.distance, edition=result.edition))


_SITUATION = {
    "q_lv": Flow,
    "q_mv": Flow,
    "q_zv": Flow,
    "q_mf": Annotated[float | None, Option(help="Motorcycles per hour.")],
    "q_bf": Annotated[float | None, Option(help="Mopeds per hour.")],
    "q_tb": Annotated[float | None, Option(help="Trams on ballast per hour.")],
    "q_ta": Annotated[float | None, Option(help="Trams in asphalt per hour.")],
    "v_lv": Speed,
    "v_mv": Speed,
    "v_zv": Speed,
    "v_mf": Speed,
    "v_bf": Speed,
    "v_tb": Speed,
    "v_ta": Speed,
    "distance": Annotated[float | None, Option(help="Horizontally, to the road's axis, m.")],
    "height": Height,
    "ground": Annotated[float | None, Option(help="The soft share of the ground. Default: 0.")],
    "road_height": RoadHeight,
    "lanes": Annotated[int | None, Option(help="Lanes that share the traffic. Default: 1.")],
    "lane_width": Annotated[float | None, Option(help="Default: 3.5 m.")],
    "surface": Annotated[str | None, Option(help="A name or code of `rmwgeo surfaces`.")],
    "object_fraction": Annotated[float | None, Option(help="The share of the far side that reflects.")],
    "wall_distance": Annotated[float | None, Option(help="From the nearest lane to those walls, m.")],
    "junction": Annotated[float | None, Option(help="Distance to a junction with traffic lights, m.")],
    "crossing_share": Annotated[float | None, Option(help="The crossing road's traffic as a fraction of this road's.")],
    "crossing_daily": Annotated[float | None, Option(help="The crossing road's vehicles a day.")],
    "obstacle": Annotated[float | None, Option(help="Distance to an obstacle that halves the speed, m.")],
    "blocked_angle": Annotated[float | None, Option(help="Degrees over which the road is out of sight.")],
    "height_variation": Annotated[float | None, Option(help="How far the road strays from its mean height, m.")],
}


@with_flags("given", _SITUATION)
def srm1(
    given: dict[str, Any],
    source: Annotated[
        Path | None, Argument(metavar="[TABLE|MODEL]", help="Many situations, instead of the flags.")
    ] = None,
    surfaces: Surfaces = None,
    contour: Annotated[float | None, Option(help="Find the distance at which this level is reached.")] = None,
    reach: Annotated[float, Option(help="On a model: the roads within so many metres count.")] = 300.0,
    receivers: Receivers = None,
    edition: Annotated[str | None, Option(help="Only 2002 is implemented.")] = None,
    out: MaybeOut = None,
    as_json: Json = False,
) -> None:
    """The simple method SRM1: one situation, a table of them, or a model."""
    from ..methods.srm1.formulas import EDITION
    from ..reading.formats.tables import TABLES

    if edition not in (None, EDITION):
        raise InputError(Message("methods.srm1-edition", edition=EDITION, asked=edition))
    if (contour is not None and (source or "distance" in given)) or (out and not source):
        raise InputError(Message("methods.srm1-flags"))
    if not source:
        return _srm1_on_flags(given, contour, surfaces, as_json)
    if source.suffix.lower() in TABLES:
        if given:
            raise InputError(Message("methods.from-columns", names=list(given)))
        return _srm1_on_table(source, surfaces, out, as_json)
    if stray := [name for name in given if name != "height"]:
        raise InputError(Message("methods.from-layers", names=stray))
    settings = {"grid_height": given.get("height"), "surfaces": surfaces, "edition": edition}
    return _srm1_on_model(source, settings, receivers, reach, out, as_json)


_SITE = {
    "q_lv": Flow,
    "q_mv": Flow,
    "q_zv": Flow,
    "v_lv": Speed,
    "v_mv": Speed,
    "v_zv": Speed,
    "road_height": RoadHeight,
    "screened": Annotated[bool | None, Option("--screened", help="Over 30° of the view of the road is blocked.")],
    "facade": Annotated[bool | None, Option("--facade", help="The microphone stood 2 m in front of a facade.")],
}


@with_flags("site", _SITE)
def measurement(
    site: dict[str, Any],
    table: Annotated[Path, Argument(help="CSV or xlsx, a row per measurement.")],
    distance: Annotated[float, Option(help="Horizontally, to the middle of the nearest lane, m.")],
    height: Annotated[float, Option(help="Of the microphone above the ground, m.")],
    as_json: Json = False,
) -> None:
    """Normalise measured levels to the design traffic, which the --q and --v flags give."""
    from .. import methods

    result = methods.measurement(table, methods.Site(distance=distance, height=height, **site))
    _say_notes(result.notes)
    if as_json:
        return show_json(asdict(result))
    show_table(
        [
            tuple(result.measurements[0]),
            *(
                (*list(row.values())[:-1], Message("common.sentences", parts=row["reasons"]))
                for row in result.measurements
            ),
        ],
        2,
    )
    verdict = Message("methods.valid") if result.valid else Message("methods.not-valid", reasons=result.reasons[:1])
    return show(Message("methods.measured-level", level=result.laeq, edition=result.edition, verdict=verdict))


def cwegdek(
    table: Annotated[Path, Argument(help="CSV or xlsx: pass-bys, or a summary per site.")],
    edition: Annotated[str, Option(metavar="2002|2012", help="The procedure.")] = "2012",
    name: Annotated[str | None, Option(help="The surface's name. Default: that of the file.")] = None,
    lifetime: Annotated[
        float | None, Option(help="The acoustic lifetime in years, for ageing from aged sites.")
    ] = None,
    ageing: Annotated[float | None, Option(help="Ctijd in dB, if there are no aged sites.")] = None,
    language: Annotated[str, Option(metavar="en|nl", help="The language of the report.")] = "en",
    out: MaybeOut = None,
    as_json: Json = False,
) -> None:
    """Derive a surface correction from pass-by measurements."""
    from .. import methods
    from ..acoustics.maths import OCTAVE_NAMES
    from ..writing.publishing import guard_inputs

    result = methods.cwegdek(table, edition=edition, name=name or table.stem, lifetime=lifetime, ageing=ageing)
    _say_notes(result.notes)
    if out:
        guard_inputs([out / "surface.csv"], [table])
        result.write(out, language=language)
        say(Message("methods.cwegdek-written", folder=out))
    if as_json:
        return show_json({"valid": result.valid} | asdict(result))
    for correction in result.vehicles.values():
        verdict = (
            Message("methods.not-valid", reasons=correction.reasons) if correction.reasons else Message("methods.valid")
        )
        show(
            Message(
                "methods.cwegdek-verdict",
                name=result.name,
                vehicle=correction.vehicle,
                edition=result.edition,
                verdict=verdict,
            )
        )
        for site in correction.sites:
            if site["reason"]:
                show(Message("methods.rejected", site=site["site"], reason=site["reason"]))
        show_table(
            [
                ("a", "b", "ΔL", "τ", "Ctijd", "σ"),
                (correction.a, correction.b, correction.delta_l, correction.tau, correction.ageing, correction.sigma),
            ],
            2,
        )
        if correction.sigma_octaves and correction.cwegdek:
            show_table([("Hz", *OCTAVE_NAMES), ("σ", *correction.sigma_octaves)], 2)
            show_table([("km/h", *correction.cwegdek), ("Cwegdek", *correction.cwegdek.values())])
    return None


def _dhuis_on_layers(
    path: Path, others: Mapping[str, Path | None], options: Mapping[str, Any], out: Path | None, as_json: bool
) -> None:
    """`others` are the files of districts and contours, and `options` the keywords of `dhuis_districts`."""
    from .._api import load
    from ..methods import dhuis_districts
    from ..reading.input_files import read_layer
    from ..reading.project import PROJECT_FILE
    from ..writing.geopackage import publish_layers
    from ..writing.record import tags

    frames: dict[str, Any] = {}
    notes: list[Message] = []
    if path.suffix.lower() == ".toml" or (path / PROJECT_FILE).is_file():
        frames["buildings"] = load(path).buildings
    for role, file in {"buildings": path, **others}.items():
        if file and role not in frames:
            frames[role], said = read_layer(file, role)
            notes += said
    result = dhuis_districts(**frames, **options)
    _say_notes([*notes, *result.notes])
    if out:
        layers = {"districts": result.districts, "buildings": result.buildings}
        publish_layers(out / "dhuis.gpkg", layers, tags("GF-HR-01-05"), {}, filter(None, [path, *others.values()]))
    if as_json:
        return _show_records(result.districts)
    rows = result.districts.to_dict("records")
    return _show_rows(rows, "id", "buildings", "ridge", "length", "factor", "dhuis", "weighted", "broken")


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
    from .. import methods

    counted, high = (line_length, crossings, built), (source_height, ridge_height, distance)
    forms = [buildings is not None, length is not None, any(value is not None for value in counted)]
    if sum(forms) != 1 or (forms[2] and None in counted):
        raise InputError(Message("methods.dhuis-forms"))
    if any(value is not None for value in high) and (buildings or None in high):
        raise InputError(Message("methods.dhuis-source"))
    files = {"districts": districts, "contours": contours}
    if buildings:
        centre = numbers(source, "--source", "X,Y,H", 3) if source else None
        options = {"source": centre, "contour_ground": contour_ground, "mesh": mesh}
        return _dhuis_on_layers(buildings, files, options, out, as_json)
    for name, value in {**files, "source": source, "mesh": mesh, "out": out}.items():
        if value is not None:
            raise InputError(Message("methods.needs-footprints", flag=f"--{name}"))
    length = methods.characteristic_length(*counted) if length is None else length  # type: ignore[arg-type]
    factor = 1.0 if None in high else methods.source_height_factor(*high)  # type: ignore[arg-type]
    result = {"length": length, "factor": factor, "dhuis": factor * methods.dhuis(length)}
    return show_json(result) if as_json else show_table([("L (m)", "factor", "Dhuis (dB)"), tuple(result.values())], 2)
