"""Annex V holds at reference points, for their own authority's roads, and nowhere else."""

import numpy as np
import pandas as pd
from pytest import approx
from scenes import along, codes, compute, layer, points, road
from shapely import LineString, Point, box

CLIMBING = LineString([(-400, 0, 0), (400, 0, 40)])
SETTINGS = {"edition": 2012, "road_z": "relative"}


def test_a_reference_point_ignores_what_annex_v_leaves_out_and_other_points_do_not():
    own = road(CLIMBING, name="A1", authority="national")
    surroundings = {
        "buildings": layer([box(-30, 20, 30, 30), box(-5, 45, 5, 55)], height=30),
        "junctions": layer(Point(0, 0), q=1, road="A1"),
        "ground": layer(box(-400, 8, 400, 60), b=0),
    }
    roads = pd.concat([own, road(along(70, 0), name="Dorpsweg", authority="municipal")])
    at = points((0, 50, 4), (20, 40, 4), (20, 40, 4))
    found = compute(roads, at.assign(ceiling=[70, 70, np.nan], authority="national"), **surroundings, **SETTINGS)
    pavement = layer(along(0).buffer(1.75), b=0)
    plain = compute(own.assign(gradient=0), at, ground=pavement, default_ground=1, **SETTINGS).receivers["lden"]
    ordinary = compute(roads, at, **surroundings, **SETTINGS).receivers["lden"]
    assert found.receivers["lden"].to_numpy() == approx([plain[0], plain[1], ordinary[2]], abs=0.01)
    assert found.receivers["room"].to_numpy() == approx([70 - plain[0], 70 - plain[1], np.nan], abs=0.01, nan_ok=True)
    assert abs(plain[2] - ordinary[2]) > 1 and "receiver-indoors" not in codes(found.problems)


def test_a_ceiling_of_another_source_has_no_room_and_the_users_own_has():
    at = points(*[(0, 50, 4)] * 3).assign(ceiling=60, authority=["railway", "provincial", ""])
    found = compute(road(authority="national"), at, edition=2012)
    level = found.receivers["lden"][2]
    assert found.receivers["room"].to_numpy() == approx([np.nan, np.nan, 60 - level], abs=0.001, nan_ok=True)
    assert (found.problems["code"] == "foreign-ceiling").sum() == 2 and found.receivers["lden"].notna().all()
