"""Small files of the noise register, in local metres."""

import shapely
from scenes import TRAFFIC, X, Y, along

from rmwgeo.acoustics.maths import OCTAVES

_WORDS = {"d": "Dag", "e": "Avond", "n": "Nacht", "lv": "Licht", "mv": "Middelzwaar", "zv": "Zwaar"}


def gml(shape):
    xyz = " ".join(map(str, (shapely.get_coordinates(shape, include_z=True) + [X, Y, 0]).ravel()))
    return {
        "Point": f"<g:Point><g:pos>{xyz}</g:pos></g:Point>",
        "LineString": f'<g:LineString srsDimension="3"><g:posList>{xyz}</g:posList></g:LineString>',
        "Polygon": f'<g:Polygon srsDimension="3"><g:exterior><g:LinearRing>'
        f"<g:posList>{xyz}</g:posList></g:LinearRing></g:exterior></g:Polygon>",
    }[shape.geom_type]


def attributes(**values):
    """A shape becomes GML, a dict nested attributes, and a list references to the objects with those ids."""

    def written(name, value):
        if isinstance(value, list):
            return "".join(f'<n:{name} x:href="#x{id}"/>' for id in value)
        if isinstance(value, dict):
            value = attributes(**value)
        return f"<n:{name}>{gml(value) if isinstance(value, shapely.Geometry) else value}</n:{name}>"

    return "".join(written(name, value) for name, value in values.items() if value is not None)


def thing(kind, id, **values):
    return f'<n:{kind} g:id="x{id}">{attributes(identificatie={"lokaalID": id}, **values)}</n:{kind}>'


def factors(value):
    return {f"band{hertz}Hz": value for hertz in OCTAVES}


def sides(left, right):
    return {"reflectiefactorLinks": factors(left), "reflectiefactorRechts": factors(right)}


def traffic(share=1):
    counts = {f"{_WORDS[key[-1]]}{_WORDS[key[2:4]]}": count for key, count in TRAFFIC.items() if key[0] == "q"}
    own = {f"aantalVerkeersgegevensWeg{name}": count * share for name, count in counts.items()}
    return own | {f"snelheidVerkeersgegevensWeg{name}": 80 for name in counts}


def link(id="w", line=None, share=1, **values):
    line = shapely.force_3d(along(0) if line is None else line)
    usual = {"omschrijving": "N999", "geluidbronregisterlijn": line, "wegdektype": "referentiewegdek"}
    return thing("WegdeelGPP", id, **(usual | {"verkeersgegevens": traffic(share)} | values))


def ceiling(id, x=0, y=50, kind="Geluidproductieplafondobject", **values):
    point = shapely.Point(x, y, 4)
    return thing(kind, id, geometrieReferentiepunt=point, hoogteReferentiepunt=4, geluidproductieplafond=60, **values)


def collection(id, source, members=None, **values):
    usual = {"type": "vaststelling", "geluidbron": source}
    return thing("Geluidgegevenscollectie", id, **(usual | values), featureMember=members)


def register(folder, *things):
    spaces = 'xmlns:g="http://www.opengis.net/gml/3.2" xmlns:x="http://www.w3.org/1999/xlink" '
    spaces += 'xmlns:n="http://www.geluidgegevens.nl/IMGeluid/4.0"'
    members = "".join(f"<g:featureMember>{own}</g:featureMember>" for own in things)
    (folder / "cvgg.gml").write_text(f"<g:FeatureCollection {spaces}>{members}</g:FeatureCollection>")
    return folder
