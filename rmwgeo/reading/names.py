"""What Dutch and English data call our layers and columns."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import permutations, product

from ..model.column_names import plain

ROLE_WORDS = {
    "receivers": "receiver receptor toetspunt rekenpunt waarneempunt ontvanger meetpunt immissiepunt referentiepunt",
    "junctions": "junction kruispunt kruising vri",
    "obstacles": "obstacle obstakel drempel bump rotonde",
    "screens": "screen barrier scherm geluidswal geluidwal",
    "terrain": "terrain hoogtelijn hoogtepunt maaiveld dem dtm ahn elevation",
    "buildings": "building gebouw pand bebouwing woning",
    "ground": "ground bodem landuse landcover grondgebruik",
    "roads": "road street wegen wegvak wegdeel wegas weg straten verkeer traffic rijlijn hartlijn nwb",
}


_PERIODS = {"d": "d dag day", "e": "e a avond av eve evening", "n": "n nacht ni night"}
_VEHICLES = {
    "lv": "lv licht light",
    "mv": "mv mz middelzwaar middel medium",
    "zv": "zv zw zwaar hgv heavy",
    "mf": "mf mr motoren motor motorfietsen motorcycles",
    "bf": "bf bromfietsen brommers mopeds",
}
_COUNT = "- q int intensiteit aantal flow count aantalverkeersgegevensweg"
_SPEED = "v snelheid snelh speed spd snelheidverkeersgegevensweg"
_SHARE = "p pct perc percentage aandeel share fractie pflow"
_ID = (
    "id identificatie lokaalid identificatiebagpnd bagid wvkid wegvakid linkid wegvak wegvaknr pk idway nummer nr "
    "code objectid"
)
_XY = {
    "x": "x xrd rdx xcoord xcoordinaat easting lon longitude",
    "y": "y yrd rdy ycoord ycoordinaat northing lat latitude",
}
_SIMPLE = {
    "roads": {
        "name": "name naam straatnaam sttnaam wegnaam straat street roadname",
        "surface": "surface wegdektype wegdek deklaag verharding pvmt pavement",
        "lanes": "lanes rijstroken aantalrijstroken",
        "lane_width": "lanewidth rijstrookbreedte",
        "gradient": "gradient helling hellingpercentage slope",
        "oneway": "oneway eenrichting eenrichtingsverkeer",
        "direction": "direction rijrichtng rijrichting rijrichtin rijricht richting",
        "authority": "authority wegbehsrt wegbeheerder beheerder bronbeheerder wegbeheerdersoort",
        "erf": "erf woonerf",
        "elevation": "elevation",
        "q_24h": "q24h etmaal etmaalint etmaalintensiteit intetmaal intetm mvtetmaal mvtetm totintens "
        "weekdag aadt daily",
        "v_lv": "snelheid maxsnelheid maximumsnelheid maxsnelh vmax speed maxspeed",
    },
    "buildings": {
        "height": "height hoogte gebouwhoogte pandhoogte relhoogte relh",
        "top": "top hdak dakhoogte b3h70p b3hdak70p hdak70p ddhdak70p roofelevation70p",
        "base": "base hmaaiveld maaiveld maaiveldhoogte b3hmaaiveld groundelevation",
        "storeys": "storeys bouwlagen aantalbouwlagen b3bouwlagen verdiepingen floors levels buildinglevels",
        "dwellings": "dwellings woningen aantalwoningen",
        "residents": "residents inwoners bewoners population pop",
        "part_of": "partof deelvan",
        "address": "address adres adressen",
        "use": "use gebruik gebruiksdoel gebruiksdo gebruiksfunctie functie",
        "hours": "hours gebruikstijd gebruikstijden",
        "alpha": "alpha absorptie absorption",
    },
    "screens": {
        "height": "height hoogte schermhoogte relh",
        "top": "top bovenkant tophoogte",
        "kind": "kind soort",
        "cp": "cp profielcorrectie",
        "alpha": "alpha absorptie absorption",
    },
    "ground": {
        "b": "b bodemfactor bodemfacto bf g groundfactor absorptiefractie",
        "cover": "cover bgtfysiekvoorkomen fysiekvoorkomen surfacematerial bgtfysiek",
    },
    "receivers": {
        "height": "height hoogte h waarneemhoogte",
        "azimuth": "azimuth azimut richting bearing",
        "ceiling": "ceiling plafond geluidproductieplafond gpp",
    },
    "junctions": {
        "q": "q kruispuntkental",
        "order": "order orde",
        "balanced": "balanced gelijkwaardig",
        "green_wave": "greenwave groenegolf",
        "signals": "signals geregeld",
        "kind": "kind",
    },
    "obstacles": {},
    "terrain": {"z": "z hoogte nap maaiveld"},
}


def _joined(*parts: str) -> list[str]:
    """Every name made of one word from each part, in any order. '-' is no word."""
    return [
        "".join(order).replace("-", "") for words in product(*map(str.split, parts)) for order in permutations(words)
    ]


@cache
def aliases(role: str) -> dict[str, list[str]]:
    """Per column of ours, its other names in plain form, the surest first."""
    names = {name: words.split() for name, words in ({"id": _ID} | _SIMPLE[role]).items()}
    if role != "roads":
        return names | {name: words.split() for name, words in _XY.items()}
    for vehicle, kinds in _VEHICLES.items():
        names[f"v_{vehicle}"] = _joined(_SPEED, kinds) + names.get(f"v_{vehicle}", [])
        for period, times in _PERIODS.items():
            names[f"q_{vehicle}_{period}"] = _joined(_COUNT, kinds, times)
            names[f"v_{vehicle}_{period}"] = _joined(_SPEED, kinds + " hv" * (vehicle == "zv"), times)
            if vehicle != "bf":
                names[f"pct_{vehicle}"] = _joined(_SHARE, kinds)
                names[f"pct_{vehicle}_{period}"] = _joined(_SHARE, kinds, times)
    for period, times in _PERIODS.items():
        words = " ".join(word for word in times.split() if len(word) > 1)
        names[f"pct_{period}"] = [
            f"pct{period}",
            *_joined(_SHARE + " uur uurperc uurpercentage uurpct", words),
        ]
        names[f"q_all_{period}"] = _joined("tv qall totaal total mvt", times)
        names[f"q_hv_{period}"] = _joined("hv qhv vracht", times)
    return names


def recognise(role: str, columns: Iterable[str]) -> dict[str, str]:
    """Per column of ours, the user's column that seems to hold it."""
    free = {plain(column): column for column in columns if not column.startswith("_")}
    found = {}
    for name, words in aliases(role).items():
        if word := next((word for word in (plain(name), *words) if word in free), None):
            found[name] = free.pop(word)
    return found


def roles_by_name(name: str) -> list[str]:
    """The roles that the name of a file or layer suggests. Short words count only when they stand alone."""
    words = re.findall(r"[a-z]+", name.casefold())
    return [
        role
        for role, hints in ROLE_WORDS.items()
        if any(hint in words or (len(hint) > 3 and hint in plain(name)) for hint in hints.split())
    ]
