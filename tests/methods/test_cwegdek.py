import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scenes import ROOT, cli, day, points, stub

import rmwgeo
from rmwgeo.methods import cwegdek

EXAMPLES = ROOT / "data" / "examples"
BANDS = [f"l_{hertz}" for hertz in (63, 125, 250, 500, 1000, 2000, 4000, 8000)]
REFERENCE_2002 = np.array([-28.6, -19.6, -14.4, -10.2, -3.1, -5.1, -13.1, -22.6])


def test_silentway():
    result = cwegdek(EXAMPLES / "silentway-lines.csv", lifetime=20)
    c = result.vehicles["lv"]
    assert result.valid and c.speeds == (40, 50) and not any(site["reason"] for site in c.sites)
    assert (c.a, c.delta_l, c.ageing, c.sigma) == approx((71.1, -4.8, 1.3, -3.6), abs=0.1)
    assert c.sigma_octaves == approx((4.8, 4.6, 4.5, 1.4, -4.0, -6.3, -3.4, -0.7), abs=0.1)
    assert [round(10 * value) for value in c.cwegdek.values()] == approx([-26, -29], abs=1)  # in tenths, as printed
    # Levels that are rounded to 0.1 dB can tilt a line through 30 to 70 km/h by 0.33, and b is rounded too.
    x = np.log10([30, 40, 50, 60, 70])
    bound = 0.05 * abs(x - x.mean()).sum() / ((x - x.mean()) ** 2).sum() + 0.05
    assert (c.b, c.tau) == approx((27.1, -3.3), abs=bound)


def test_silentway_from_levels_per_speed():
    c = cwegdek(EXAMPLES / "silentway-levels.csv", lifetime=20).vehicles["lv"]
    assert c.speeds == (40, 50) and not any(site["reason"] for site in c.sites)
    assert (c.a, c.b, c.delta_l, c.tau) == approx((71.1, 27.1, -4.8, -3.3), abs=0.1)
    assert c.delta_l_octaves == approx((3.5, 3.3, 3.2, 0.1, -5.3, -7.6, -4.7, -2.0), abs=0.1)
    # Table XV averages 65.9 dB at 40 km/h, against 64.23 when new: 1.67 * 16 / 9.82 / 2.
    assert c.ageing == approx(1.36, abs=0.01)


def test_intervals_match_the_measuring_sheets():
    veghel = cwegdek(EXAMPLES / "silentway-lines.csv", lifetime=20).vehicles["lv"].sites[0]
    assert veghel["intervals"][:9] == approx([0.8, 0.4, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 1.1], abs=0.1)
    assert veghel["levels"][:5] == approx([61.0, 63.9, 66.1, 67.9, 69.4], abs=0.1)


def passbys(offsets, scatter=0.5, temperature=20):
    """At each site, 120 cars in pairs that lie `scatter` above and below a line 3 dB under the 2002 reference."""
    speed = np.repeat(np.linspace(60, 100, 60), 2)
    level = 71.78 + 31.01 * np.log10(speed / 80) + np.resize([scatter, -scatter], 120) - 0.05 * (temperature - 20)
    spectrum = dict(zip(BANDS, 70 + REFERENCE_2002, strict=True))
    sites = [
        pd.DataFrame({"site": f"s{n}", "speed": speed, "lamax": level + offset, "temperature": temperature} | spectrum)
        for n, offset in enumerate(offsets)
    ]
    return pd.concat(sites)


def test_raw_passbys_by_the_2002_procedure(tmp_path):
    passbys([-0.4, 0, 0, 0, 0.4], temperature=8).to_excel(tmp_path / "spb.xlsx", index=False)
    result = cwegdek(tmp_path / "spb.xlsx", edition=2002)
    c = result.vehicles["lv"]
    assert result.valid and (c.delta_l, c.tau, c.sigma) == approx((-3, -2, -3))
    assert c.sigma_octaves == approx([-3] * 8, abs=0.03)  # the printed reference adds up to -0.02 dB
    assert c.speeds == (60, 100)  # 80 km/h, plus and minus twice 11.8
    # t(118) = 1.9803; s = 0.5 * sqrt(120 / 118)
    assert c.sites[0]["interval_at_mean"] == approx(1.9803 * 0.50422 / np.sqrt(120), abs=1e-4)


def test_rejection_of_sites():
    table = pd.concat([passbys([0, 0, 0, 0, 0, 2.5]), passbys([0], scatter=3).assign(site="noisy")])
    c = cwegdek(table, edition="2002").vehicles["lv"]
    assert {site["site"]: site["reason"][:9] for site in c.sites if site["reason"]} == {
        "s5": "The sites",
        "noisy": "The 95% i",
    }
    assert c.delta_l == approx(-3) and not c.reasons


def test_what_makes_a_result_invalid(tmp_path):
    assert "Only 4" in cwegdek(passbys([0] * 4), edition="2002").vehicles["lv"].reasons[0]
    assert "ageing" in cwegdek(passbys([0] * 5)).vehicles["lv"].reasons[0]
    assert "spectrum" in cwegdek(passbys([0] * 5).drop(columns=BANDS), ageing=1).vehicles["lv"].reasons[0]
    cold = cwegdek(passbys([0] * 5, temperature=4), ageing=1)
    assert "temperature" in cold.vehicles["lv"].sites[0]["reason"]
    cold.write(tmp_path)
    assert (tmp_path / "cwegdek.html").exists() and not (tmp_path / "surface.csv").exists()


def test_errors():
    with pytest.raises(rmwgeo.InputError, match="column lamax or a or level"):
        cwegdek(passbys([0]).drop(columns="lamax"))
    with pytest.raises(rmwgeo.InputError, match="at least three"):
        cwegdek(passbys([0]).head(2))
    with pytest.raises(rmwgeo.InputError, match="Choose edition 2012"):
        cwegdek(passbys([0]), edition="2002", lifetime=10)


def test_the_surface_file_is_accepted_by_a_run(tmp_path):
    done = cli(
        "cwegdek", EXAMPLES / "silentway-lines.csv", "--lifetime", 20, "--name", "=1+1", "-o", tmp_path, "--json"
    )
    assert json.loads(done.stdout)["valid"] and '"\'=1+1"' in (tmp_path / "surface.csv").read_text("utf-8-sig")
    own, published = (
        day(stub(surface=name, v_lv=50), points((0, 20, 4)), edition=2012, surfaces=tmp_path / "surface.csv")
        for name in ("=1+1", "SilentWay")
    )
    assert own == approx(published, abs=0.1) and own != published
    assert (tmp_path / "cwegdek.html").read_text("utf-8").count('<td class="text">yes</td><td class="text">') >= 10
    assert (tmp_path / "cwegdek.png").read_bytes().startswith(b"\x89PNG")
