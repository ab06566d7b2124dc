"""Where `init` finds several sources for one role: which comes first, and which is not needed."""

from ..language import Message, named
from .doubts import TRAFFIC
from .national.bag import BAG
from .national.bgt import BGT
from .national.osm import OSM
from .national.register import REGISTER
from .survey import Entry, Survey

_LESSER_SETS = (BAG, BGT, OSM)
"""These come after the other national sets, in this order. The BAG knows the dwellings, and the BGT does not."""


def _rank(entry: Entry) -> tuple[bool, int]:
    """Own files come first, unless their buildings lack heights."""
    measured = entry.role != "buildings" or bool({"height", "top"} & entry.has) and entry.about != OSM
    if entry.role == "roads" and entry.table is not None:
        return False, 0  # the traffic is the user's own
    return not measured, 2 + _LESSER_SETS.index(entry.about) if entry.about in _LESSER_SETS else bool(entry.about)


def _drop_bare_networks(survey: Survey) -> None:
    """Centre lines without traffic must not take the place of roads that have it."""
    bare = [entry for entry in survey.of("roads") if not entry.has & set(TRAFFIC)]
    for entry in bare if len(bare) < len(survey.of("roads")) else ():
        if entry.known:
            survey.drop(entry, Message("init.network-without-traffic", column=entry.known.id_columns[0]))
            survey.ignored.append(entry.label)


def _order(survey: Survey, role: str) -> None:
    entries = [entry for entry in survey.of(role) if (role, entry.about) != ("screens", BGT)]
    best = min(map(_rank, entries), default=None)
    first = [entry for entry in entries if _rank(entry) == best]
    for entry in sorted(entries, key=_rank):
        if entry not in first:
            entry.keys["fill_in"] = True
            files = sorted({other.keys["file"] for other in first})
            survey.choices.append(Message("init.fills-in", role=named("layers", role), files=files, file=entry.label))
            survey.entries.remove(entry)
            survey.entries.append(entry)
    if len(own := sorted({entry.keys["file"] for entry in first if not entry.about})) > 1:
        survey.doubts.append(Message("init.parts-or-variants", files=own, role=named("layers", role)))


def choose_between(survey: Survey) -> None:
    _drop_bare_networks(survey)
    for role in ("roads", "buildings", "screens"):
        _order(survey, role)
    given = {
        "ground level": any(not entry.about for entry in survey.of("terrain")),
        "pavement": any(entry.about != REGISTER for entry in survey.of("ground")),
    }
    for entry in [e for e in survey.entries if e.about == REGISTER and given.get(e.keys.get("layer", ""))]:
        survey.drop(entry, Message("init.given-elsewhere", role=named("layers", entry.role)))
