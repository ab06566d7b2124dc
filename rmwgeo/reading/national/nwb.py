"""The Nationaal Wegenbestand (NWB): centre lines with names, directions and authorities, and no traffic."""

import numpy as np
import pandas as pd

from ...language import Message
from ...model.column_names import cells_of, column_called
from ...model.layer import Layer
from ..formats.content import Content, spare
from .known_sets import NO_CARS, Attributes, KnownSet, first_filled, supply

NWB = Message("sets.nwb")
_KIND = ("bst_code", "baansubsrt")
_PLACE = ("wpsnaam", "wpsnaamnen")
_ATTRIBUTES = Attributes(
    used="wvk_id stt_naam wegbehsrt rijrichtng bst_code baansubsrt rel_hoogte wegnummer wegnr_hmp wpsnaam wpsnaamnen",
    harmless="wvk_begdat wvk_begindatum jte_id_beg jte_id_end wegdeelltr hecto_lttr rpe_code admrichtng stt_bron "
    "gme_id gme_naam hnrstrlnks hnrstrrhts e_hnr_* l_hnr_* begafstand endafstand beginkm eindkm pos_tv_wol wegbehcode "
    "wegbehnaam distrcode distrnaam dienstcode dienstnaam wegtype wgtype_oms routeltr* routenr* wegnr_aw geobron_id "
    "geobron_nm bronjaar openlr bag_orl frc fow alt_naam alt_nr hoogte_bron kwaliteitlaag",
)
# The kinds of carriageway (baansubsoort): cycle, foot and bridle paths, ferries and airfields; and the others.
_WITHOUT_CARS = "FP VP RP VD VDA VDF VDV VV".split()
_WITH_CARS = (
    "RB HR PAR VWG ERF MRB NRB TRB GRB OPR AFR PST VBD VBI VBS VBR VBK VBW DST TN WIS PKP PKB BST PP PC PR BU BUS OVB "
    "CADO YYY"
).split()


def _is_nwb(frame: pd.DataFrame) -> bool:
    return all(column_called(frame, *names) for names in (("wvk_id",), ("wegbehsrt", "stt_naam", "jte_id_beg", *_KIND)))


def _names(roads: Layer, authority: np.ndarray) -> np.ndarray:
    """Links of one name are one road in law, so a street name that two towns share gets the town's name too."""
    street, place = cells_of(roads, "stt_naam"), cells_of(roads, *_PLACE)
    number = first_filled(cells_of(roads, "wegnr_hmp"), cells_of(roads, "wegnummer"))
    shared = pd.Series(place).groupby(street).transform("nunique").to_numpy() > 1
    street = np.where(shared & (street != "") & (place != "") & (number == ""), street + ", " + place, street)
    return np.where(authority == "R", first_filled(number, street), first_filled(street, number))


def _interpret(roads: Layer) -> None:
    kinds, authority = (
        np.array([own.upper() for own in cells_of(roads, *names)], dtype=object) for names in (_KIND, ["wegbehsrt"])
    )
    unknown = ~np.isin(kinds, ["", *_WITHOUT_CARS, *_WITH_CARS])
    roads.report(unknown, "warning", "unknown-type", Message("sets.unknown-road"), column_called(roads.frame, *_KIND))
    roads[NO_CARS] = np.where(np.isin(kinds, _WITHOUT_CARS), kinds, "")
    crossing = (roads.number("rel_hoogte", 0) != 0) & (roads[NO_CARS] == "")
    roads.report(crossing, "warning", "other-level", Message("sets.other-level"), "rel_hoogte")
    supply(
        roads,
        id=cells_of(roads, "wvk_id"),
        name=_names(roads, authority),
        authority=authority,
        direction=cells_of(roads, "rijrichtng"),
        erf=np.where(kinds == "ERF", "yes", ""),
    )


WEGVAKKEN = KnownSet(
    NWB, "roads", _is_nwb, _ATTRIBUTES, ("id", "name", "authority", "direction"), _interpret, ("wvk_id",)
)


def as_nwb_layer(layer: Content) -> Content:
    """The NWB's other layer holds its hectometre posts."""
    posts = column_called(layer.columns, "hectomtrng") and column_called(layer.columns, "wvk_id")
    return spare(layer.name, layer.path, Message("sets.no-effect", source=NWB)) if posts else layer
