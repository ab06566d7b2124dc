"""A sketch puts things where its axes say."""

import base64
from xml.etree.ElementTree import fromstring

from shapely import LineString

from rmwgeo.report.sketch import Sketch


def test_lines_and_ticks_share_one_scale_with_north_up():
    sketch = Sketch((100, -2, 175, 8), 200)
    sketch.lines([LineString([(100, 8), (130, 0)]), LineString([(175, -2), (160, 3)])], "red", 1, "<b>")
    sketch.lines([], "blue", 1)
    root = fromstring(base64.b64decode(sketch.picture().partition(",")[2]))
    assert root.find("{*}svg/{*}path").get("d") == "M0.0 0.0L300.0 160.0M750.0 200.0L600.0 100.0"
    texts = {text.text: text for text in root.findall(".//{*}text")}
    assert texts["130"].get("x") == "300.0" and 160 <= float(texts["0"].get("y")) <= 165 and "<b>" in texts
