"""A finished design, and what it comes to in words."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import geopandas as gpd

from ...law.measure_points import LEAST_GAIN
from ...model.model import Model


@dataclass(frozen=True, eq=False)
class Design:
    """The layers of docs/designing.md."""

    screens: gpd.GeoDataFrame
    roads: gpd.GeoDataFrame
    """The links that get another surface."""
    screens_worthwhile: gpd.GeoDataFrame
    dwellings: gpd.GeoDataFrame
    problems: gpd.GeoDataFrame
    info: Mapping[str, Any]
    """What design.json holds."""
    model: Model
    """The model with the design in it."""


def conclusions(info: Mapping[str, Any]) -> list[str]:
    def described(own: Mapping[str, Any]) -> str:
        links = len(own["links"])
        parts = [f"{own['surface_name']} ({own['surface']}) on {links} link{'s' * (links != 1)}"] * bool(own["surface"])
        parts += [f"{own['barrier_length']:g} m of barrier, up to {own['barrier_height']:g} m high"] * bool(
            own["barrier_length"]
        )
        return f"{' and '.join(parts) or 'no measures'}, for {own['points']:,.0f} points"

    worthy, limit = info["worthwhile_package"], f"{info['limit']:g} dB"
    lines = [f"{info['dwellings_over_before']:g} dwellings are over {limit} from {info['road']}."]
    if not info["met"]:
        lines.append(
            f"No package was found that meets {limit} everywhere, with these lines and up to {info['max_height']:g} m."
        )
    else:
        lines.append(f"The limit is met with {described(info)}.")
        lines += [f"The solver's remaining gap is {100 * info['gap']:.1f}%."] if info["gap"] is not None else []
        if info["points"]:
            spent = (
                f"the dwellings earn {info['budget']:,.0f} and existing measures take {info['existing_points']:,.0f}"
            )
            weak = f"; no dwelling gains {LEAST_GAIN:g} dB from the barrier" * bool(
                info["barrier_length"] and info["greatest_gain"] < LEAST_GAIN
            )
            lines.append(f"That is {'' if info['worthwhile'] else 'not '}worth its points: {spent}{weak}.")
    if not (info["met"] and info["worthwhile"]):
        over = worthy["over_limit"]
        lines.append(f"The best package found that is worth its points: {described(worthy)}.")
        lines.append(
            f"With it, these stay over the limit: {', '.join(over[:20])}"
            + f" and {len(over) - 20} more" * (len(over) > 20)
            + "."
        )
    return [*lines, info["notice"]]
