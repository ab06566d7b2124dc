"""Draws Zuiderhaven, the made-up town of data/demo and data/examples/gemeente. Run: python data/make_demo.py"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from shapely import LineString, Point, box

ORIGIN = (146_000, 484_000)  # RD New


def terrace(x, y, count, north_south=False):
    """Houses of 5.4 by 10 m; every third row has a higher house at its end."""
    for n in range(count):
        shape = (
            box(x, y + 5.4 * n, x + 10, y + 5.4 * (n + 1))
            if north_south
            else box(x + 5.4 * n, y, x + 5.4 * (n + 1), y + 10)
        )
        yield {
            "height": 11.0 if n == 0 and (x + y) % 3 == 0 else 8.5,
            "dwellings": 1,
            "residents": 2.3,
            "geometry": shape,
        }


def buildings():
    rows = []
    for y in (34, 66, 104, 136, 174):
        for x in (20, 92, 164):
            rows += terrace(x, y, 11)
    for x in (262, 296):
        rows += terrace(x, 124, 11, north_south=True)
    for x in (300, 355, 410):
        rows.append({"height": 21.0, "dwellings": 42, "residents": 76, "geometry": box(x, 38, x + 13, 92)})
    court = box(268, 222, 338, 272).difference(box(280, 234, 326, 260))
    rows.append({"height": 12.0, "dwellings": 64, "residents": 115, "geometry": court})
    school = shapely.union(box(40, 228, 92, 244), box(40, 244, 56, 268))
    rows.append({"height": 7.0, "dwellings": 0, "residents": 0, "geometry": school})
    rows.append({"height": 15.0, "dwellings": 0, "residents": 0, "geometry": box(176, 226, 214, 242)})
    rows.append({"height": 34.0, "dwellings": 0, "residents": 0, "geometry": box(214, 230, 222, 238)})
    for x in (70, 330):
        rows.append({"height": 6.5, "dwellings": 1, "residents": 3, "geometry": box(x, -72, x + 24, -60)})
    return [{"id": f"{n:04d}"} | row for n, row in enumerate(rows, 1)]


def road(name, line, daily, speed, lanes=1, freight=0.03):
    row = {"name": name, "v_lv": speed, "v_mv": speed, "v_zv": speed, "lanes": lanes}
    for period, hourly in (("d", 0.066), ("e", 0.034), ("n", 0.009)):
        for vehicle, share in (("lv", 1 - 1.5 * freight), ("mv", freight), ("zv", freight / 2)):
            row[f"q_{vehicle}_{period}"] = round(daily * hourly * share, 1)
    return row | {"geometry": LineString(line)}


def roads():
    bend = [(460 + 300 * np.sin(a), 300 - 300 * np.cos(a)) for a in np.radians(np.arange(0, 41, 5))]
    rows = [
        road("Provincialeweg", [(-500, 0), (244, 0)], 18_000, 80, 2, 0.06),
        road("Provincialeweg", [(244, 0), *bend], 15_000, 80, 2, 0.06),
        road("Havenlaan", [(244, 0), (244, 205), (244, 420)], 5_000, 50, 2),
        road("Kerkstraat", [(-20, 205), (244, 205), (360, 205)], 1_500, 30),
        road("Lisdoddestraat", [(10, 55), (244, 55)], 300, 30, freight=0.01),
        road("Zwanebloemstraat", [(10, 125), (244, 125)], 300, 30, freight=0.01),
    ]
    return [{"id": n} | row for n, row in enumerate(rows, 1)]


def ground():
    pond = shapely.affinity.scale(Point(405, 175).buffer(24, quad_segs=6), 1.4, 1)
    soft = {
        "meadow": box(-500, -300, 760, -8),
        "verge": box(-120, 8, 234, 30),
        "park": box(335, 110, 480, 200) | box(365, 200, 480, 290),
    }
    soft |= {f"gardens {y}": box(20, y, 224, y + 24) for y in (78, 148)}
    hard = {"canal": box(-500, -34, 760, -22), "pond": pond}
    return [{"id": name, "b": float(name in soft), "geometry": shape} for name, shape in (soft | hard).items()]


def as_a_municipality_has_it(town, folder):
    """The same town under Dutch names, with the traffic in a table and a few things missing."""
    folder.mkdir(exist_ok=True)
    roads, buildings, ground = (town[name] for name in ("roads", "buildings", "ground"))
    links = roads[["geometry"]].assign(WVK_ID=[f"{n:04d}" for n in roads["id"]], STT_NAAM=roads["name"])
    links["WEGDEK"] = np.where(roads["v_lv"] == 30, "klinkers", "referentiewegdek")
    links.to_file(folder / "Wegvakken.shp", RESIZE="YES")
    daily = (roads.filter(regex="q_.v_d").sum(axis=1) / 0.066).round(-2).astype(int)
    rows = [
        f"{link};{total};6,6;3,4;0,9;95,5;3;1,5;{speed}"
        for link, total, speed in zip(links["WVK_ID"], daily, roads["v_lv"], strict=True)
    ]
    header = "Wegvak;Etmaal;Uur% dag;Uur% avond;Uur% nacht;Aandeel licht;Aandeel middelzwaar;Aandeel zwaar;Snelheid"
    (folder / "verkeer_2035.csv").write_text("\n".join(["Verkeersmodel Zuiderhaven 2035", "", header, *rows, ""]))
    heights = (buildings["height"] * 100).astype(int).mask(buildings.index % 50 == 7, -9999)
    buildings[["geometry"]].assign(PAND_H_CM=heights, WONINGEN=buildings["dwellings"]).to_file(folder / "Panden.shp")
    ground.rename(columns={"b": "bodemfactor"}).to_crs(4326).to_file(folder / "bodemgebieden.geojson")


def main():
    layers = {
        "roads": roads(),
        "buildings": buildings(),
        "ground": ground(),
        "screens": [
            {
                "id": "barrier",
                "height": 4.0,
                "alpha": 0.8,
                "geometry": LineString([(-110, 11), (222, 11), (232, 24)]),
            }
        ],
        "junctions": [{"id": "lights", "q": 0.5, "geometry": Point(244, 0)}],
        "receivers": [
            {"id": "schoolyard", "height": 1.5, "geometry": Point(76, 258)},
            {"id": "park", "height": 1.5, "geometry": Point(420, 130)},
            {"id": "garden", "height": 1.5, "geometry": Point(120, 26)},
        ],
    }
    town = {}
    for name, rows in layers.items():
        frame = town[name] = gpd.GeoDataFrame(rows, crs=28992)
        frame.geometry = shapely.transform(frame.geometry.values, lambda xy: (xy + ORIGIN).round(3))
        frame.to_file(Path(__file__).parent / "demo" / f"{name}.shp", RESIZE="YES")
    as_a_municipality_has_it(town, Path(__file__).parent / "examples" / "gemeente")


if __name__ == "__main__":
    main()
