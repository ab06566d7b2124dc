"""At reference points only the screens directly along the road count."""

import pytest
from pytest import approx
from scenes import along, codes, compute, layer, points, road


@pytest.mark.parametrize(("y", "counts"), [(8, True), (45, False)])
def test_a_wall_far_from_the_road_screens_ordinary_points_only(y, counts):
    at = points((0, 50, 4), (0, 50, 4)).assign(ceiling=[65, None], authority="national")
    bare, walled = (
        compute(road(authority="national"), at, screens=screens, edition=2012)
        for screens in (None, layer(along(y), height=6.0).to_crs(4326))
    )
    reference, ordinary = bare.receivers["lden"] - walled.receivers["lden"]
    assert ordinary > 5 and (reference > 5 if counts else reference == approx(0, abs=0.001))
    assert ("screen-off-road" in codes(walled.problems, "warning")) != counts
