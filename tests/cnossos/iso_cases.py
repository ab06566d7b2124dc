"""The cases of ISO/TR 17534-4 as layers, in any position."""

import json

import geopandas as gpd
import numpy as np
import shapely
from scenes import SHARED, X, Y

from rmwgeo.acoustics.maths import OCTAVE_NAMES

NAMES = [f"TC{number:02}" for number in range(1, 29)]


def read_case(name):
    return json.loads((SHARED / "cnossos" / "iso" / f"{name}.json").read_text("utf-8"))


def arguments(case, turned):
    """The source, the receiver and the keywords of `cnossos_paths`. Turned by some degrees, it also lies in RD New."""
    angle, shift = (np.radians(turned), [X + 0.37, Y - 0.81]) if turned else (0, [0, 0])

    def placed(points):
        points = np.array(points, float)
        points[..., :2] = points[..., :2] @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]] + shift
        return points

    def frame(shapes, rows):
        return gpd.GeoDataFrame(rows, geometry=shapes, crs=28992 if turned else None) if shapes else None

    def alpha(thing):
        return dict(zip((f"alpha_{name}" for name in OCTAVE_NAMES), thing["alpha"] or [1] * 8, strict=True))

    def areas(things):
        return [shapely.Polygon(placed(thing["polygon"])) for thing in things]

    buildings, screens = case["buildings"], case["screens"]
    keywords = {
        "buildings": frame(areas(buildings), [{"top": one["roof_z"]} | alpha(one) for one in buildings]),
        "screens": frame([shapely.LineString(placed(one["top"])) for one in screens], [alpha(one) for one in screens]),
        "ground": frame(areas(case["ground"]), [{"b": one["G"]} for one in case["ground"]]),
        "terrain": frame([shapely.LineString(placed(line)) for line in case["terrain"]], {}),
        "default_ground": case["default_G"],
        "temperature": case["temperature_c"],
        "humidity": case["humidity_pct"],
        "reflections": case["max_reflection_order"],
    }
    return placed(case["source"]), placed(case["receiver"]), keywords


def expected_levels(case):
    """LH and LF side by side, for the direct path and the reflected one."""
    paths = [case["expected"][name] for name in ("direct", "reflection") if name in case["expected"]]
    return np.array([[*path["LH"], *(path["LF"] or [np.nan] * 8)] for path in paths])
