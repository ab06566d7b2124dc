"""Reading Kadaster's extract of one municipality, and one ten times as large, up to the checked model."""

import re
import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import shapely
from common import SHARED, announce, watched

_EXTRACT = SHARED / "data" / "bag" / "0221PND15092020.zip"
_READ = """
import sys, time, pathlib, psutil, rmwgeo
from rmwgeo.workflows.check import list_problems
from rmwgeo.workflows.init import write_project
folder = pathlib.Path(sys.argv[1])
before, times = psutil.Process().memory_info().rss, [time.process_time()]
write_project(folder, True, 8)
times.append(time.process_time())
model = rmwgeo.load(folder)
times.append(time.process_time())
buildings = list_problems(model).layers["buildings"]
times.append(time.process_time())
print(len(buildings), buildings["dwellings"].sum(), before / 1e9, *(b - a for a, b in zip(times, times[1:])))
"""
_UNIT = (
    "<sl:stand><sl-bag-extract:bagObject><Objecten:Verblijfsobject>"
    "<Objecten:identificatie>{id}</Objecten:identificatie>"
    '<Objecten:geometrie><Objecten:punt><gml:Point srsName="urn:ogc:def:crs:EPSG::28992" srsDimension="2">'
    "<gml:pos>{xy}</gml:pos></gml:Point></Objecten:punt></Objecten:geometrie>"
    "<Objecten:gebruiksdoel>woonfunctie</Objecten:gebruiksdoel><Objecten:status>Verblijfsobject in gebruik"
    "</Objecten:status><Objecten:maaktDeelUitVan><Objecten-ref:PandRef>{pand}</Objecten-ref:PandRef>"
    "</Objecten:maaktDeelUitVan></Objecten:Verblijfsobject></sl-bag-extract:bagObject></sl:stand>"
)


def moved(text, copy):
    """The same buildings 6 km further north for each copy, in another municipality."""
    text = re.sub(r"(?<= )4\d{5}(?=[. ])", lambda y: str(int(y[0]) + 6000 * copy), text)
    return re.sub(r'(?<=Pand">)\d', str(copy), text)


def units_of(text):
    """The download has no verblijfsobjecten, so each pand gets a dwelling."""
    pands = dict(re.findall(r'(?s)Pand">(\d+)<.*?<gml:posList[^>]*>(\S+ \S+)', text))
    stands = "".join(_UNIT.format(id=f"{pand[:4]}01{pand[6:]}", xy=xy, pand=pand) for pand, xy in pands.items())
    head = text[: text.index("<sl:stand>")].replace(">PND<", ">VBO<")
    return f"{head}{stands}</sl:standBestand></sl-bag-extract:bagStand>"


def write(folder, copies):
    with zipfile.ZipFile(_EXTRACT) as real, zipfile.ZipFile(folder / "bag.zip", "w", zipfile.ZIP_DEFLATED, 1) as made:
        for name in real.namelist():
            for copy in range(copies):
                made.writestr(f"{copy}-{name}", text := moved(real.read(name).decode(), copy))
                made.writestr(f"{copy}-{name.replace('PND', 'VBO')}", units_of(text))
        size = sum(member.file_size for member in made.infolist())
    line = shapely.LineString([(203_000, 444_000), (203_000, 444_000 + 6000 * copies), (210_000, 444_000)])
    traffic = {"name": ["Ring"], "q_lv_d": 500, "q_lv_e": 200, "q_lv_n": 50, "v_lv": 50}
    gpd.GeoDataFrame(traffic, geometry=[line], crs=28992).to_file(folder / "roads.gpkg")
    return size


def main():
    if not _EXTRACT.exists():
        sys.exit(f"This needs {_EXTRACT}.")
    announce()
    figures = []
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as name:
            size = write(Path(name), copies)
            _, peak, output = watched(sys.executable, "-c", _READ, name)
        count, dwellings, before, *seconds = map(float, output.split())
        figures.append([*seconds, peak - before])
        print(f"{size / 1e6:.0f} MB of XML, {count:,.0f} buildings, {dwellings:,.0f} dwellings: ", end="")
        print("init {:.1f} s, reading {:.1f} s, checking {:.1f} s of CPU time, {:.2f} GB more".format(*figures[-1]))
    ratios = [large / small for small, large in zip(*figures, strict=True)]
    print("Ratios: init {:.1f}, reading {:.1f}, checking {:.1f}, memory {:.1f}".format(*ratios))


if __name__ == "__main__":
    main()
