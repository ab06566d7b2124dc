"""One model, saved in every way, gives one result."""

import struct
import zipfile

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from pytest import approx
from scenes import X, Y, along, codes, compute, day, points, road, save, village

import rmwgeo
from rmwgeo.model import limits


@pytest.fixture(scope="module")
def clean():
    return compute(**village())


def same(model, clean):
    before = {
        path: path.read_bytes() for path in (model if model.is_dir() else model.parent).rglob("*") if path.is_file()
    }
    results = rmwgeo.compute(model, grid=None, facades=False)
    order = np.argsort(results.receivers["id"].to_numpy())
    assert results.receivers["id"][order].tolist() == ["01", "02", "03", "04"]
    assert results.receivers["lden"][order].to_numpy() == approx(clean.receivers["lden"].to_numpy(), abs=0.05)
    assert set(results.contributions["road"]) == {"Rijksweg", "Curaçaostraat"}
    assert set(results.inputs["roads"]["id"]) == {"007", "012"} and results.receivers.crs == 28992
    assert before == {
        path: path.read_bytes() for path in (model if model.is_dir() else model.parent).rglob("*") if path.is_file()
    }
    return results


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson", "gml", "fgb"])
def test_vector_formats(suffix, tmp_path, clean):
    same(save(village(), tmp_path / "plain", suffix).rename(tmp_path / "a folder!"), clean)


def test_gml_without_its_schema(tmp_path, clean):
    for schema in save(village(), tmp_path, "gml").glob("*.xsd"):
        schema.unlink()
    (tmp_path / "project.toml").write_text(
        "".join(f'[{name}]\nfile = "{name}.gml"\ndecimal = "."\n' for name in village())
    )
    same(tmp_path, clean)


def test_one_geopackage(tmp_path, clean):
    for name, frame in village().items():
        frame.to_file(tmp_path / "town.gpkg", layer=name.capitalize())
    same(tmp_path / "town.gpkg", clean)


def test_a_geopackage_key_called_id(tmp_path):
    road().to_file(tmp_path / "m.gpkg", layer="roads")
    points((0, 9, 4)).assign(id=77).to_file(tmp_path / "m.gpkg", layer="receivers", FID="id")
    assert rmwgeo.compute(tmp_path / "m.gpkg", grid=None).receivers["id"].tolist() == ["77"]


@pytest.mark.parametrize("together", [False, True])
def test_zipped_shapefiles(together, tmp_path, clean):
    (tmp_path / "zips").mkdir()
    for part in save(village(), tmp_path / "loose").iterdir():
        with zipfile.ZipFile(tmp_path / "zips" / f"{'all' if together else part.stem}.zip", "a") as archive:
            archive.write(part, f"export/{part.name}")
    same(tmp_path / "zips", clean)


def test_upper_case_names_and_columns(tmp_path, clean):
    layers = {
        name: frame.rename(columns=lambda c: c if c == "geometry" else c.upper()) for name, frame in village().items()
    }
    for part in list(save(layers, tmp_path).iterdir()):
        part.rename(part.with_name(part.name.upper() if part.suffix != ".dbf" else part.stem + ".DBF"))
    same(tmp_path, clean)


@pytest.mark.parametrize(
    ("encoding", "stated"), [("cp1252", True), ("cp1252", False), ("utf-8", False), ("cp850", True)]
)
def test_code_pages(encoding, stated, tmp_path, clean):
    save(village(), tmp_path, encoding=encoding)
    if not stated:
        (tmp_path / "roads.cpg").unlink()
    assert ("reading" in codes(same(tmp_path, clean).problems)) == (encoding == "cp1252" and not stated)


def test_geojson_in_utf_16(tmp_path, clean):
    path = save(village(), tmp_path, "geojson") / "roads.geojson"
    path.write_text(path.read_text("utf-8"), "utf-16")
    same(tmp_path, clean)


def test_numbers_as_text_with_decimal_commas(tmp_path, clean):
    def typed(frame):
        figures = frame.select_dtypes("number")
        return frame.assign(
            **{c: figures[c].map(lambda v: "" if np.isnan(v) else str(v).replace(".", ",")) for c in figures}
        )

    same(save({name: typed(frame) for name, frame in village().items()}, tmp_path), clean)


ESRI = pyproj.CRS(28992).to_wkt("WKT1_ESRI")


@pytest.mark.parametrize(
    "systems", [(4326,), (3857,), (7415,), (32631, 28992, 4258), ("+proj=utm +zone=31 +datum=WGS84 +units=ft",)]
)
def test_coordinate_systems(systems, tmp_path, clean):
    layers = {name: frame.to_crs(systems[n % len(systems)]) for n, (name, frame) in enumerate(village().items())}
    same(save(layers, tmp_path, "gpkg"), clean)


def test_esris_spelling_of_rd(tmp_path, clean):
    for path in save(village(), tmp_path).glob("*.prj"):
        path.write_text(
            ESRI.replace("RD_New", "Rijksdriehoekstelsel_New").replace("52.1561605555556", "52.15616055555555")
        )
    assert "reprojected" not in codes(same(tmp_path, clean).problems)


def test_a_missing_crs_is_an_error_unless_the_project_names_one(tmp_path, clean):
    (save(village(), tmp_path) / "buildings.prj").unlink()
    with pytest.raises(rmwgeo.InputError, match="buildings.shp.*no coordinate system"):
        rmwgeo.load(tmp_path)
    (tmp_path / "project.toml").write_text(
        'crs = "EPSG:28992"\n' + "".join(f'{name} = "{name}.shp"\n' for name in village())
    )
    assert "named-crs" in codes(same(tmp_path, clean).problems)


def _raw(path, wkb):
    fields = [np.array([1000.0]), np.array([80.0])]
    pyogrio.raw.write(
        path,
        np.array([wkb], object),
        fields,
        ["q_lv_d", "v_lv"],
        layer="roads",
        geometry_type="Unknown",
        crs="EPSG:28992",
    )


@pytest.mark.filterwarnings("ignore")
def test_curves_and_measures(tmp_path):
    at = points((0, 30, 4))
    _raw(tmp_path / "curve.gpkg", struct.pack("<BII6d", 1, 8, 3, X - 100, Y, X, Y - 100, X + 100, Y))
    angles = np.linspace(0, np.pi, 200)
    arc = shapely.LineString(np.column_stack([100 * np.cos(angles), -100 * np.sin(angles)]))
    results = compute(tmp_path / "curve.gpkg", at)
    assert results.receivers["laeq_d"].to_numpy() == approx(
        day(road(arc)[["q_lv_d", "v_lv", "geometry"]], at), abs=0.05
    )
    assert results.problems["message"].str.contains("Curves").any()
    _raw(tmp_path / "zm.gpkg", struct.pack("<BII8d", 1, 3002, 2, X - 400, Y, 0, 7, X + 400, Y, 0, 9))
    assert day(tmp_path / "zm.gpkg", at) == approx(day(road(along(0))[["q_lv_d", "v_lv", "geometry"]], at))


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("roads.shp", lambda data: data[:-20], "roads.shp.*cut short"),
        ("roads.shp", lambda data: b"hello", "roads.shp.*not a valid"),
        ("roads.dbf", lambda data: data[: len(data) // 2], "roads.shp"),
        ("buildings.dbf", lambda data: data[:-300], "buildings.shp"),
        ("roads.dbf", lambda data: b"", "roads.shp"),
        ("roads.prj", lambda data: b"nonsense", "roads.shp"),
        ("roads.shx", None, "roads.shp.*.shx file is missing"),
        ("roads.shp", None, "roads.shx.*.shp file is missing"),
    ],
)
def test_damaged_files(file, damage, message, tmp_path):
    path = save(village(), tmp_path) / file
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    with pytest.raises(rmwgeo.InputError, match=message):
        rmwgeo.compute(tmp_path)


def test_an_archive_past_the_limit_is_refused(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "roads.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("roads.shp", bytes(2000))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(rmwgeo.InputError, match="roads.zip.*the limit is"):
        rmwgeo.load(tmp_path)


def test_files_and_columns_that_look_useful_but_are_not_used_are_reported(tmp_path):
    save({"roads": road(wegdek="ZOAB"), "gebouwen": village()["buildings"]}, tmp_path)
    problems = rmwgeo.check(tmp_path)
    assert "unused-file" in codes(problems, "error") and "unused-column" in codes(problems, "warning")


def test_two_files_for_one_layer_are_refused(tmp_path):
    with pytest.raises(rmwgeo.InputError, match="both roads.gpkg and roads.shp"):
        rmwgeo.load(save({"roads": road()}, save({"roads": road()}, tmp_path), "gpkg"))
