"""What is asked of an assessment, and what it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

import geopandas as gpd
from pydantic import Field

from ...acoustics.srm2.editions import EDITIONS
from ...law import DEFAULT_LAW, regime_named
from ...law.regime import Facts, Wording
from ...model.strict import Strict

FORMAT = 2
"""Of assessment.gpkg and assessment.json together."""
LAYERS = ("dwellings", "storeys", "points", "zones", "problems")


class AssessmentRequest(Strict):
    """What the results cannot tell. `rmwgeo.assess` describes each field."""

    law: str = DEFAULT_LAW
    area: Literal["rural", "urban"] | None = None
    case: str | None = None
    lanes: dict[str, Annotated[int, Field(ge=1, le=30)]] = {}
    motorways: list[str] | None = None
    exempt: list[str] = []
    roads: list[str] = []
    authority: dict[str, str] = {}
    """By the name of a road. The empty name stands for every road that has none."""
    quiet_side: float | None = Field(default=None, ge=20, le=90)
    min_traffic: float | None = Field(default=None, ge=0, le=1_000_000)


def no_rows() -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(geometry=[])


@dataclass(frozen=True, eq=False)
class Assessment:
    """The verdicts of a run. docs/assessing.md describes the columns.

    Attributes:
        dwellings: A row for each building and road or source type, with the figures of the point that decides.
        zones: The zones along the roads, under a law that has them.
        problems: The assumptions and warnings.
        info: The request and the counts, as assessment.json holds them.
        points: A row for each facade point, height and road or source type.
        storeys: As `dwellings`, for each storey.
    """

    dwellings: gpd.GeoDataFrame
    zones: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    info: Mapping[str, Any]
    points: gpd.GeoDataFrame = field(default_factory=no_rows)
    storeys: gpd.GeoDataFrame = field(default_factory=no_rows)


def wording_of(info: Mapping[str, Any]) -> Wording:
    """What to say of the law, for the assessment that has this `info`."""
    facts = Facts(EDITIONS[info["edition"]], info["case"], info["area"], info["before"], info["quiet_side"])
    return regime_named(info["regime"]).wording(facts)
