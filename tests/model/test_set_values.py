"""What a variant sets takes effect, or the user is told why not."""

import pytest
import shapely
from pytest import approx
from scenes import along, codes, layer, points, road, section

import rmwgeo
from rmwgeo.model.checking import check_model
from rmwgeo.model.model import SettingFiles
from rmwgeo.model.variants import Variant, edited
from rmwgeo.model.whole_buildings import ADDED_MARK

HOUSE, FIELD, CROSSING = shapely.box(0, 20, 10, 30), shapely.box(0, 40, 50, 90), shapely.Point(0, 0)
DAILY = {"q_24h": 1000, "pct_d": 6.5, "pct_e": 3.5, "pct_n": 1, "pct_lv": 100, "v_lv": 50}


def after(role, values, where=None, **layers):
    model = rmwgeo.Model(**{"roads": road(), "receivers": points((0, 50, 4))} | layers)
    variant = Variant.model_validate({role: {"set": values, "where": where}})
    checked = check_model(edited(model, variant), SettingFiles())
    checked.problems.raise_errors()
    return checked


@pytest.mark.parametrize(
    ("role", "frame", "values", "column", "expected"),
    [
        ("buildings", layer(HOUSE, height=7), {"storeys": 6}, "height", 18),
        ("buildings", layer(HOUSE, top=7), {"storeys": 6}, "height", 18),
        ("buildings", layer(HOUSE, height=7), {"top": 12}, "height", 12),
        ("buildings", layer(HOUSE, height=7, storeys=2), {"storeys": ""}, "height", 7),
        ("screens", layer(along(9, 5), z_mode="absolute"), {"height": 2}, "height", 2),
        ("screens", layer(along(9), height=2, elevation=1), {"foot": 4}, "elevation", 4),
        ("screens", layer(along(9), height=2, cp=0), {"kind": "berm"}, "cp", float("nan")),
        ("roads", road(direction="T"), {"oneway": False}, "oneway", False),
        ("roads", road(rijrichtng="B"), {"oneway": True}, "oneway", True),
        ("ground", layer(FIELD, b=0), {"cover": "heide"}, "b", 1),
        ("junctions", layer(CROSSING, q=1, order=1), {"order": 2, "balanced": False}, "q", 0.5),
    ],
)
def test_a_value_replaces_the_columns_that_came_before_it(role, frame, values, column, expected):
    assert after(role, values, **{role: frame}).layers[role][column][0] == approx(expected, nan_ok=True)


def test_absorption_replaces_that_of_a_side_or_an_octave():
    screens = layer(along(9), height=2, alpha_l=0.1, alpha_r=0.2, alphal_500=0.3)
    assert (after("screens", {"alpha_l": 0.8}, screens=screens).absorption[0, 0] == 0.8).all()
    assert after("screens", {"alpha_500": 0.8}, screens=screens).absorption[0, :, 2:4].tolist() == [
        [0.1, 0.8],
        [0.2, 0.8],
    ]


def test_an_elevation_replaces_the_z_of_a_road():
    checked = after("roads", {"elevation": 6}, roads=road(along(0, 2), z_mode="relative"))
    assert checked.roads.layer.geometry[0].coords[0][2] == 6


@pytest.mark.parametrize("columns", [{"is_tunnel": ["ja", ""]}, {"other_tags": ['"tunnel"=>"yes"', ""]}])
def test_other_roads_stay_tunnels(columns):
    roads = road([along(-50), along(0)], id=["a", "b"], **columns)
    assert after("roads", {"tunnel": False}, "id = 'b'", roads=roads).roads.layer["id"].tolist() == ["b"]


def test_a_height_replaces_the_z_of_terrain():
    checked = after("terrain", {"height": 2}, terrain=section((-50, 1), (90, 1)))
    assert checked.terrain.height(shapely.get_coordinates(points((0, 0, 4)).geometry)) == approx(2)


@pytest.mark.parametrize(
    ("roads", "values"),
    [
        (road(**DAILY), {"q_24h": 5}),
        (road(), {"pct_zv": 5}),
        (road(), {"q_all_d": 5}),
        (layer(along(0), **DAILY), {"q_hv_d": 5}),
        (layer([along(0), along(-50)], **DAILY, q_lv_d=[10, None]), {"q_lv_d": 5}),
    ],
)
def test_traffic_in_another_form_is_refused(roads, values):
    with pytest.raises(rmwgeo.InputError, match="another form"):
        after("roads", values, roads=roads)


@pytest.mark.parametrize(
    ("role", "frame", "values"),
    [
        ("roads", road(lanes=2), {"width": 5}),
        ("buildings", layer(HOUSE, height=7), {"base": 2}),
        ("screens", layer(along(9), height=2), {"angle": 100}),
        ("junctions", layer(CROSSING, signals="no"), {"q": 1}),
    ],
)
def test_a_value_without_effect_is_a_warning(role, frame, values):
    assert "variant-idle" in codes(after(role, values, **{role: frame}).problems.frame(), "warning")


def test_added_rows_are_marked():
    model = rmwgeo.Model(road(), buildings=layer(HOUSE, height=7))
    more = Variant.model_validate({"buildings": {"add": layer(FIELD, height=9)}})
    assert edited(model, more).buildings[ADDED_MARK].eq(True).tolist() == [False, True]
