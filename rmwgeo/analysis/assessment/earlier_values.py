"""The higher values that were granted earlier, joined to the buildings and roads of a study."""

import numpy as np
import pandas as pd

from ..._errors import suggestion
from ...language import Message
from ...model.layer import Layer
from ...model.values import match_ids
from ...running.results import Results
from .road_names import name_key
from .study_links import StudyLinks

_KEYS = ["building", "source"]


def granted_values(
    table: Layer | None, run: Results, buildings: pd.DataFrame, links: StudyLinks, pairs: pd.DataFrame
) -> pd.DataFrame:
    """The `pairs` of a building and a source, with `granted`, `granted_deduction` and `remediation`.

    `table` is the user's, with our column names. Of several values for one pair, the lowest holds.
    """
    if table is None:
        return pairs.assign(granted=np.nan, granted_deduction=np.nan, remediation=False)
    values = {
        "granted": table.filled("granted", 40, 90, "dB"),
        "granted_deduction": table.number("deduction", np.nan, 0, 5, "dB"),
        "remediation": table.switch("remediation", False),
    }
    table.require("building")
    table.require("road")
    table.problems.raise_errors()

    ids = run.buildings["id"].to_numpy(object)
    position, respelled = match_ids(table.text("building"), ids)
    table.report(position < 0, "error", "unknown-id", Message("assessment.granted-no-building"), "building")
    table.report(respelled, "assumption", "id-spelling", Message("assessment.granted-respelled"), "building")
    # A road answers to its own name and to that of the source that it is part of.
    named = pd.concat([links.after[["name", "source"]], links.sources["name"].reset_index()])
    named = named.assign(key=named["name"].map(name_key)).drop_duplicates(["key", "source"])
    roads = np.array([name_key(name) for name in table.text("road")], object)
    for name in sorted(set(table.text("road")[~np.isin(roads, named["key"])])):
        message = Message("assessment.granted-no-road", suggestion=suggestion(name, named["name"]))
        table.report(table.text("road") == name, "error", "unknown-road", message, "road")
    table.problems.raise_errors()

    building = pd.Index(buildings["id"]).get_indexer(ids[position])
    grants = pd.DataFrame(values | {"building": building, "key": roads}).reset_index(names="line")
    grants = grants.merge(named[["key", "source"]]).sort_values("granted", kind="stable")
    used = grants.merge(pairs[_KEYS])
    unused = ~np.isin(np.arange(len(table)), used["line"])
    table.report(unused, "assumption", "granted-unused", Message("assessment.granted-unused"), "building")
    differing = used["line"][used.groupby(_KEYS)["granted"].transform("nunique") > 1].unique()
    table.report(differing, "warning", "granted-twice", Message("assessment.granted-twice"), "building")
    joined = pairs.merge(used.drop_duplicates(_KEYS)[[*_KEYS, *values]], "left")
    return joined.assign(remediation=joined["remediation"] == 1)
