"""Finding a road by the name that a user types, and in another run."""

import unicodedata
from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import shapely

from ..._errors import InputError, suggestion
from ...language import Message
from ...model.problems import Problems

_UNNAMED = "unnamed "
_MOVED = 25.0  # how far a road without a name may lie from where it was, m


def name_key(name: str) -> str:
    """What all spellings of a road's name share."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def road_named(name: str, known: Iterable[str], origin: Message | str) -> str:
    """The known spelling of a name. `origin` says where the user gave it."""
    names = {name_key(own): own for own in set(known)}
    if name_key(name) not in names:
        hint = suggestion(name, sorted(names.values()))
        raise InputError(Message("assessment.no-such-road", origin=origin, name=name, suggestion=hint))
    return names[name_key(name)]


def names_now(earlier: gpd.GeoDataFrame, roads: gpd.GeoDataFrame, problems: Problems) -> np.ndarray:
    """For the links of an earlier run: their road's name in `roads`.

    A road without a name goes by the number of a link, which may shift. It is matched by where most of it lies.
    """
    names = earlier["name"].to_numpy(object).copy()
    nameless = earlier["name"].str.startswith(_UNNAMED).to_numpy(bool)
    if not nameless.any():
        return names
    links, others = earlier[nameless], roads[~roads["name"].map(name_key).isin(list(map(name_key, names[~nameless])))]
    places = shapely.line_interpolate_point(links.geometry.to_numpy()[:, None], [0.1, 0.5, 0.9], normalized=True)
    place, found = shapely.STRtree(others.geometry).query_nearest(places.ravel(), _MOVED, all_matches=False)
    votes = links.iloc[place // places.shape[1]].assign(now=others["name"].to_numpy()[found])
    lengths = votes.length.groupby([votes["name"].to_numpy(), votes["now"].to_numpy()]).sum().sort_values()
    now = dict(lengths.index)  # the longest comes last
    names[nameless] = [now.get(name, f"{name} (gone)") for name in names[nameless]]
    problems.add("assumption", "unnamed-before", "roads", Message("assessment.unnamed-before", reach=_MOVED))
    return names
