"""Contours of one road or source type, at the law's own values."""

import numpy as np
import pytest
from scenes import X, Y, along, codes, compute, points, road

import rmwgeo

ROADS = road(
    [along(0), along(-30), along(150)],
    name=["A1", "A2", "Laan"],
    authority=["national", "national", "municipal"],
    v_lv=[100, 80, 50],
    q_lv_d=[2000, 500, 1000],
)
SETTINGS = {"edition": 2012, "default_ground": 1, "area": (X - 20, Y + 10, X + 20, Y + 500)}
PROBES = points(*((0, y, 4) for y in np.arange(16.0, 490, 1.5)))


@pytest.fixture(scope="module")
def contours(tmp_path_factory):
    out = rmwgeo.run(rmwgeo.Model(ROADS), tmp_path_factory.mktemp("out"), contours_of=["a1", "A2", "Rijk"], **SETTINGS)
    return rmwgeo.read_results(out).legal_contours


@pytest.mark.parametrize(
    ("source", "law", "values"), [("A1 + A2", "wgh", [48, 53, 58, 63, 68]), ("national", "omgevingswet", [50, 60, 65])]
)
def test_each_place_lies_in_the_band_of_its_own_legal_value(contours, source, law, values):
    assert set(contours["source"]) == {"A1 + A2", "national"}
    lden = compute(ROADS[:2], PROBES, **SETTINGS).receivers["lden"].to_numpy()
    legal = np.rint(lden)
    if law == "wgh":  # Reken- en meetvoorschrift geluid 2012, art. 3.4(1)
        legal -= np.select([legal == 56, legal == 57], [3, 4], 2)
    expected = np.array([0, *values])[np.searchsorted(values, legal)]
    found = PROBES.sjoin(contours[(contours["source"] == source) & (contours["law"] == law)], "left")["low"].fillna(0)
    # Only the probe on either side of a border may be wrong.
    inner = (expected == np.roll(expected, 1)) & (expected == np.roll(expected, -1))
    assert (found.to_numpy() == expected)[inner].all() and set(expected[inner]) >= {0, *values[:3]}


def test_a_road_of_a_variant_alone_and_links_without_an_authority():
    model, new = rmwgeo.Model(ROADS[:1].assign(authority="")), {"roads": [{"add": ROADS[2:]}]}
    runs = rmwgeo.compute_variants(model, {"new": new}, contours_of=["Laan", "municipal"], **SETTINGS)
    assert not len(runs[""].legal_contours) and set(runs["new"].legal_contours["source"]) == {"Laan", "municipal"}
    assert "no-authority" in codes(runs["new"].problems, "warning")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"contours_of": "Lan"}, "Laan"),
        ({"contours_of": "provincial"}, "no road has"),
        ({"contours_of": "A1", "grid": None}, "raster"),
    ],
)
def test_what_cannot_be_drawn_is_refused(settings, message):
    with pytest.raises(rmwgeo.InputError, match=message):
        rmwgeo.compute(ROADS, **SETTINGS, **settings)
