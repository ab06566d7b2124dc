"""Every object type and attribute of the BGT is used, is known not to affect sound, or gives a warning."""

import zipfile

import pytest
from scenes import SHARED, along, layer, needs_shared
from shapely import box

from rmwgeo.reading.input_files import InputFiles
from rmwgeo.reading.names import plain
from rmwgeo.reading.national import bgt_schema as schema

RING = "<exterior><LinearRing><posList>0 0 9 0 9 9 0 0</posList></LinearRing></exterior>"


def download(folder, name, *objects):
    members = "".join(
        f"<cityObjectMember><{kind}><geometrie2d><Polygon>{RING}</Polygon></geometrie2d>"
        f"{''.join(f'<{tag}>{value}</{tag}>' for tag, value in values.items())}</{kind}></cityObjectMember>"
        for kind, values in objects
    )
    (path := folder / f"bgt_{name}.gml").write_text(f'<CityModel xmlns="imgeo">{members}</CityModel>')
    return InputFiles().contents(path)


def warned(contents):
    return [message for content in contents for _, message in content.warnings]


@needs_shared
def test_the_download_has_no_type_that_is_on_no_list():
    with zipfile.ZipFile(SHARED / "data" / "otterlo" / "bgt.zip") as archive:
        kinds = {plain(name.removeprefix("bgt_").removesuffix(".gml")) for name in archive.namelist()}
    assert len(kinds) == 35 and kinds <= {*schema.USED_TYPES, *schema.TYPES_WITHOUT_EFFECT}


@needs_shared
@pytest.mark.parametrize(("files", "others"), [("otterlo/bgt.zip", {"bgt.planned"}), ("delft/*", set())])
def test_the_real_files_have_no_attribute_that_is_on_no_list(files, others):
    opened = InputFiles()
    contents = [content for path in (SHARED / "data").glob(files) for content in opened.contents(path)]
    assert {message.code for message in warned(contents)} == {"bgt.walls", "bgt.speed-bumps", *others}


@pytest.mark.parametrize(
    ("kind", "values", "word"),
    [
        ("BuildingPart", {"ondergronds": "ja"}, "ondergronds"),
        ("Geluidwolk", {}, "Geluidwolk"),
        ("Scheiding", {"bgt-type": "muur"}, "1 wall"),
        ("OverigBouwwerk", {"bgt-type": "opslagtank"}, "tank"),
        ("TunnelPart", {"relatieveHoogteligging": -1}, "tunnel"),
        ("TrafficArea", {"plus-functieWegdeel": "verkeersdrempel"}, "speed bump"),
        ("BuildingPart", {"plus-status": "plan"}, "plan"),
    ],
)
def test_what_may_affect_sound_and_is_not_used_gives_a_warning(kind, values, word, tmp_path):
    (warning,) = warned(download(tmp_path, "alles", (kind, values)))
    assert word in str(warning)


def test_fences_bins_and_walls_of_the_past_give_none(tmp_path):
    gone = {"bgt-type": "muur", "terminationDate": "2020-01-01"}
    assert not warned(download(tmp_path, "alles", ("Scheiding", {"bgt-type": "hek"}), ("Scheiding", gone), ("Bak", {})))


def test_a_barrier_among_the_other_separations_is_a_screen(tmp_path):
    (content,) = download(tmp_path, "overigescheiding", ("OverigeScheiding", {"plus-type": "geluidscherm"}))
    assert content.role == "screens"


@pytest.mark.parametrize(
    ("name", "shape", "columns", "role", "warnings"),
    [
        ("bgt_pand", box(0, 0, 9, 9), {"tijdstipre": "2020", "hoogte": 8}, "buildings", []),
        ("bgt_pand", box(0, 0, 9, 9), {"gesloopt": "ja"}, "buildings", ["bgt.unknown-attributes"]),
        ("bgt_ondersteunendwegdeel", box(0, 0, 9, 9), {"surfacemat": "onverhard"}, "ground", []),
        ("bgt_spoor", along(0), {}, "", []),
        ("bgt_wolk", along(0), {}, "", ["bgt.unknown-type-warning"]),
    ],
)
def test_a_shapefile_of_the_bgt(name, shape, columns, role, warnings, tmp_path):
    layer(shape, bgt_status="bestaand", **columns).to_file(path := tmp_path / f"{name}.shp")
    contents = InputFiles().contents(path)
    assert (contents[0].role, [message.code for message in warned(contents)]) == (role, warnings)
