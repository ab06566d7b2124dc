"""What a source that `init` found still lacks, and which settings it asks for."""

import numpy as np
import pandas as pd
import shapely

from ..acoustics.srm2.editions import EDITIONS, LATEST_EDITION, sharing_surfaces
from ..acoustics.srm2.surface_table import SURFACES
from ..acoustics.srm2.surfaces import find_surface
from ..language import Message
from ..model.authorities import OTHER_SOURCES
from ..model.surface_hints import likely_surfaces
from .names import plain
from .national.osm import HIGHWAYS
from .project import ROOFS
from .survey import Entry, Survey

TRAFFIC = ("q_lv_d", "q_24h", "q_all_d")
_HEIGHTS = ("height", "top", "storeys")
_NEEDS: dict[str, dict[str, tuple[str, ...]]] = {
    "roads": {"traffic": TRAFFIC, "speed": ("v_lv", "v_lv_d"), "names": ("name",)},
    "buildings": {"heights": _HEIGHTS},
    "ground": {"ground-factor": ("b", "cover")},
    "junctions": {"junction": ("q", "order")},
}
"""For each role the doubts, with the columns of which one takes the doubt away."""
_MOST_SURFACES = 30
_NO_HEIGHT = 0.1  # m; a Z that stays this close to 0 on every road was not surveyed


def _unknown_surface(name: str) -> Message:
    likely = likely_surfaces(name)
    return Message("init.surface-among", name=name, codes=likely) if likely else Message("init.surface", name=name)


def _review_surfaces(survey: Survey, entry: Entry) -> None:
    for name in sorted(set(entry.cells("surface")) - {""})[:_MOST_SURFACES]:
        surface = find_surface(name, SURFACES, LATEST_EDITION.name)
        if surface is None and entry.known is HIGHWAYS and name in ("asphalt", "paved"):
            entry.keys[f"values.surface.{name}"] = "REF"
            survey.choices.append(Message("init.asphalt", name=name, file=entry.keys["file"]))
        elif surface is None:
            entry.doubts.append(_unknown_surface(name))
        elif surface.editions == sharing_surfaces(LATEST_EDITION.name):
            why = Message("init.edition-of-surfaces", edition=LATEST_EDITION.name)
            survey.settings.setdefault("edition", (LATEST_EDITION.name, why))


def _review_road_z(survey: Survey, entry: Entry, low: float, high: float) -> None:
    if max(-low, high) <= _NO_HEIGHT and len(survey.of("roads")) == 1:
        survey.settings["road_z"] = ("ignore", Message("init.no-road-z", low=low, high=high))
    else:
        entry.doubts.append(Message("init.road-z", low=low, high=high))


def _lacking(survey: Survey, entry: Entry) -> list[Message]:
    has = entry.has
    if entry.role == "buildings" and ((entry.about and "fill_in" in has) or survey.of(ROOFS)):
        has.add("top")
    elif entry.role == "buildings" and (given := has & set(_HEIGHTS)) and "defaults.height" not in entry.keys:
        lacking = np.all([entry.cells(name) == "" for name in given], axis=0).sum()
        return [Message("init.some-heights", count=lacking, total=len(entry.frame))] if lacking else []
    doubts = [name for name, columns in _NEEDS.get(entry.role, {}).items() if not has & set(columns)]
    return [
        Message("init.traffic-of-set", source=entry.known.name, column=entry.known.id_columns[0])
        if name == "traffic" and entry.known
        else Message(f"init.{name}")
        for name in doubts
    ]


def _of_roads(ceilings: pd.DataFrame) -> bool:
    """Whether some of the register's ceilings are those of a road, and not of a railway or an industrial site."""
    return "authority" not in ceilings or not ceilings["authority"].isin(OTHER_SOURCES).all()


def _review_ground(survey: Survey, ceilings: Entry) -> None:
    """Reference points always have soft ground. Facades and other points must not get it unasked."""
    others = survey.of("buildings") or any(entry.about != ceilings.about for entry in survey.of("receivers"))
    if not others:
        survey.settings["default_ground"] = (1, Message("init.ground-of-ceilings"))
    if all(entry.about == ceilings.about for entry in survey.of("ground")):
        ceilings.doubts.append(Message("init.ground-of-facades" if others else "init.ground-of-grid"))


def note_doubts(survey: Survey, entry: Entry) -> None:
    entry.doubts += _lacking(survey, entry)
    if entry.frame is None:
        return
    has = entry.has
    if getattr(entry.frame, "crs", None) is None and (entry.placed or entry.role == "roads"):
        entry.doubts.append(Message("init.crs"))
    z = shapely.get_coordinates(entry.frame.geometry.values, include_z=True)[:, 2] if "geometry" in entry.frame else []
    if entry.role == "screens" and not entry.about and not has & {"height", "top"} and not np.nan_to_num(z).any():
        entry.doubts.append(Message("init.screen-heights"))
    if entry.role == "roads" and not entry.about and "z_mode" not in has and np.nan_to_num(z).any():
        _review_road_z(survey, entry, np.nanmin(z), np.nanmax(z))
    if entry.role == "roads" and "surface" in has:
        _review_surfaces(survey, entry)
    if entry.about and "ceiling" in has and _of_roads(entry.frame):
        edition = next(name for name, edition in EDITIONS.items() if edition.has_ceilings)
        survey.settings["edition"] = (edition, Message("init.edition-of-ceilings"))
        _review_ground(survey, entry)
    if entry.role == "buildings" and plain(entry.columns.get("height", "")) == "hoogte" and "base" in has:
        entry.doubts.append(Message("init.height-or-top"))
