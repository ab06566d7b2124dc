"""The public functions that rest on the law."""

from collections.abc import Mapping, Sequence

from .._files import AnyPath
from ..analysis.assessment import Assessment
from ..running.results import Results
from ..workflows.assess import assess_run
from .designing import design as design


def assess(
    results: Results | AnyPath,
    area: str,
    *,
    before: Results | AnyPath | None = None,
    case: str | None = None,
    lanes: Mapping[str, int] | None = None,
    motorways: Sequence[str] | None = None,
    exempt: Sequence[str] = (),
    granted: AnyPath | None = None,
) -> Assessment:
    """Test the dwellings against the Wet geluidhinder; `area` is "rural" or "urban". A folder also gets the files."""
    facts = {"area": area, "case": case, "lanes": lanes or {}, "motorways": motorways, "exempt": exempt}
    return assess_run(results, facts, before, granted)
