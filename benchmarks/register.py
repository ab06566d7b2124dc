"""Reading a generated register file, and one ten times as large."""

import sys
import tempfile
from itertools import product
from pathlib import Path

from common import announce, watched

_LINK = """<g:featureMember><n:WegdeelGPP><n:lokaalID>{n}</n:lokaalID><n:geluidbronregisterlijn>
<g:LineString srsDimension="3"><g:posList>{line}</g:posList></g:LineString></n:geluidbronregisterlijn>{traffic}
<n:omschrijving>{ballast}</n:omschrijving></n:WegdeelGPP></g:featureMember>"""
_READ = """
import sys, time, pathlib, psutil
from rmwgeo.reading.national.register import read_register
start, before = time.perf_counter(), psutil.Process().memory_info().rss
frames = [content.loaded[0] for content in read_register(pathlib.Path(sys.argv[1]))]
print(time.perf_counter() - start, before / 1e9)
"""


def write(path, links, ballast):
    names = [
        "".join(parts)
        for parts in product(
            ("aantal", "snelheid"),
            ["VerkeersgegevensWeg"],
            ("Dag", "Avond", "Nacht"),
            ("Licht", "Middelzwaar", "Zwaar"),
        )
    ]
    traffic = "".join(f"<n:{name}>80</n:{name}>" for name in names)
    with path.open("w") as file:
        file.write('<g:FeatureCollection xmlns:g="http://www.opengis.net/gml/3.2" xmlns:n="imgeluid">')
        for n in range(links):
            line = " ".join(f"{100_000 + 200 * (n % 200) + 19 * k} {400_000 + 300 * (n // 200)} 1" for k in range(10))
            file.write(_LINK.format(n=n, line=line, traffic=traffic, ballast="x" * ballast))
        file.write("</g:FeatureCollection>")


def main():
    announce()
    with tempfile.TemporaryDirectory() as name:
        for links, ballast in ((3000, 0), (30_000, 0), (3000, 100_000)):
            write(path := Path(name) / "register.gml", links, ballast)
            _, peak, output = watched(sys.executable, "-c", _READ, path)
            seconds, before = map(float, output.split())
            print(f"{links:,} links, {path.stat().st_size / 1e6:.0f} MB: {seconds:.1f} s, {peak - before:.2f} GB more")


if __name__ == "__main__":
    main()
