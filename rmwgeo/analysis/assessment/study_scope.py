"""Which sources fall under the rules of a case."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...language import Message
from ...law.regime import Scope
from ...model.problems import Problems
from .study_links import StudyLinks, report_roads

_GROUP = ["name", "authority", "erf"]


def tested_sources(
    scope: Scope, links: StudyLinks, louder: Callable[[StudyLinks, int], bool] | None, problems: Problems
) -> pd.Series:
    """Per source. `louder` tells whether those of its links that count give more sound anywhere than before."""
    source = links.after["source"]
    tested = pd.Series(scope.tested, source.index).groupby(source).any()
    watched = links.after[scope.if_louder & ~tested[source].to_numpy()]
    if louder and len(watched):
        roads = pd.MultiIndex.from_frame(watched[_GROUP])
        after, before = (
            own.assign(counts=own["counts"] & pd.MultiIndex.from_frame(own[_GROUP]).isin(roads))
            for own in (links.after, links.before)
        )
        for one, own in watched.groupby("source"):
            if louder(StudyLinks(after, before, links.sources), one):
                tested[one] = True
                report_roads(problems, "assumption", "louder", Message("assessment.louder"), own["name"])
    for reason, rows in scope.reasons.items():
        untested = rows & ~np.asarray(tested[source])
        report_roads(problems, "assumption", "not-tested", reason, links.after["name"][untested])
    return tested
