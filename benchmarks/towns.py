"""Generated places, so that the benchmarks run anywhere."""

import geopandas as gpd
import numpy as np
import shapely

BLOCK, CENTRE = 100.0, np.array([150_000.0, 450_000.0])


TRAFFIC = {"q_lv_d": 120, "q_lv_e": 60, "q_lv_n": 15, "q_mv_d": 4, "q_zv_d": 2}
TRAFFIC |= {"q_mv_e": 1.6, "q_zv_e": 0.8, "q_mv_n": 0.6, "q_zv_n": 0.4}


def generate(folder, across):
    """Blocks of 100 m with two terraces of seven houses and a lawn, between streets; 1,400 buildings per km²."""
    random, steps = np.random.default_rng(1), (np.arange(across) - across / 2) * BLOCK
    x, y = (values.ravel() for values in np.meshgrid(steps, steps))
    house, row = (values.ravel() for values in np.meshgrid(np.arange(7), (12, 78)))
    west, south = 28 + 6.0 * house + random.uniform(-15, 15, (len(x), 1)).round(1), row + 0 * x[:, None]
    turned = random.random((len(x), 1)) < 0.5
    low = [x[:, None] + np.where(turned, south, west), y[:, None] + np.where(turned, west, south)]
    houses = shapely.box(*low, low[0] + np.where(turned, 10, 6), low[1] + np.where(turned, 6, 10)).ravel()
    heights = np.repeat(random.choice([6.0, 9.0, 9.0, 12.0], 2 * len(x)), 7)
    start = np.column_stack([x, y])
    streets = np.concatenate(
        [shapely.linestrings(np.stack([start, start + step], axis=1)) for step in ((BLOCK, 0), (0, BLOCK))]
    )
    names = [f"east {v:g}" for v in y] + [f"north {v:g}" for v in x]
    traffic = {name: value * random.uniform(0.5, 2, len(streets)) for name, value in TRAFFIC.items()}
    layers = {
        "buildings": gpd.GeoDataFrame({"height": heights}, geometry=houses),
        "roads": gpd.GeoDataFrame(traffic | {"name": names, "v_lv": 50}, geometry=streets),
        "ground": gpd.GeoDataFrame({"b": np.ones(len(x))}, geometry=shapely.box(x + 25, y + 25, x + 75, y + 75)),
    }
    folder.mkdir()
    for name, frame in layers.items():
        frame.set_geometry(frame.rotate(17, (0, 0)).translate(*CENTRE), crs=28992).to_file(folder / f"{name}.shp")
    return len(houses)


def ribbon(houses, length=1000, speed=80, seed=3):
    """A rural road with scattered houses on both sides, and the lines where a barrier may stand."""
    random = np.random.default_rng(seed)
    x = np.linspace(-length / 2 + 120, length / 2 - 120, houses) + random.uniform(-1, 1, houses)
    y = np.resize([1, -1], houses) * (np.resize([45, 45, 75, 75, 110, 110], houses) + random.uniform(0, 15, houses))

    def placed(shapes, **columns):
        return gpd.GeoDataFrame(
            columns, index=range(len(shapes)), geometry=gpd.GeoSeries(shapes, crs=28992).translate(*CENTRE)
        )

    def line(offset):
        return shapely.LineString([(-length / 2, offset), (length / 2, offset)])

    traffic = {name: 5 * value for name, value in TRAFFIC.items()}
    layers = {
        "roads": placed([line(0)], name="N999", v_lv=speed, lanes=2, **traffic),
        "buildings": placed(list(shapely.box(x - 4.5, y - 4.5, x + 4.5, y + 4.5)), height=6.5, dwellings=1),
        "ground": placed([line(0).buffer(4)], b=0),
    }
    return layers, placed([line(7), line(-7)])
