"""A house by a road, at a chosen level."""

from functools import cache

from scenes import layer, road
from shapely import box

import rmwgeo

HOUSE = layer(box(-5, 40, 5, 50), id="h", height=4, dwellings=1)
FAST = {"edition": 2012, "grid": None, "spacing": 50, "threads": 1}


def run(roads=None, buildings=HOUSE, **settings):
    return rmwgeo.compute(road(name="Dijk") if roads is None else roads, buildings=buildings, **FAST | settings)


@cache
def usual(speed):
    return run(road(name="Dijk", v_lv=speed)).buildings["lden_max"][0]


@cache
def at_level(lden, speed=80):
    """The run whose loudest point has this Lden."""
    return run(road(name="Dijk", v_lv=speed, correction=lden - usual(speed)))


def row(results, area="rural", **facts):
    return rmwgeo.assess(results, area, **facts).dwellings.iloc[0]
