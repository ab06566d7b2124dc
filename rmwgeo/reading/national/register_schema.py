"""What becomes of every object type and attribute of IMGeluid 3.1.1. What is not listed here gets a warning."""

from ...acoustics.maths import OCTAVES

_CLASSES = {"lv": "Licht", "mv": "Middelzwaar", "zv": "Zwaar"}
_PERIODS = {"d": "Dag", "e": "Avond", "n": "Nacht"}
TRAFFIC = {
    f"{word}VerkeersgegevensWeg{time}{kind}": f"{letter}_{vehicle}_{period}"
    for letter, word in (("q", "aantal"), ("v", "snelheid"))
    for vehicle, kind in _CLASSES.items()
    for period, time in _PERIODS.items()
}
BANDS = tuple(f"band{hertz}Hz" for hertz in OCTAVES)
COLLECTION = "Geluidgegevenscollectie"

_LINK = "naam omschrijving wegdektype verkeersgegevens"
_SIDES = "reflectiefactorLinks reflectiefactorRechts"
_SCREEN = f"bovenkantScherm onderkantScherm {_SIDES} hellingshoek statusZwevend"
_CEILING = (
    "geometrieReferentiepunt hoogteReferentiepunt geluidproductieplafond tijdelijkeOntheffingswaarde beginVrijstelling"
)
USED = {
    kind: frozenset(names.split())
    for kind, names in {
        COLLECTION: "geluidbron type jaar eindRegistratie featureMember",
        "WegdeelGPP": f"geluidbronregisterlijn plafondcorrectie {_LINK}",
        "WegdeelBGE": f"rijlijn {_LINK}",
        "Geluidschermdeel": f"{_SCREEN} profieltype schermtype",
        "GeluidschermdeelMetDiffractor": _SCREEN,
        "FlyoverZijkant": f"geometrie hoogte {_SIDES}",
        "Diffractor": "geometrie",
        "Geluidproductieplafondobject": _CEILING,
        "GeluidproductieplafondobjectIndustrie": _CEILING,
        "OptrektoeslagKruispunt": "geometrie wegdeelGPP kruispuntkental",
        "Optrektoeslagpunt": "geometrie wegdeelGPP",
        "Hoogtelijn": "geometrie",
        "Bodemvlak": "geometrie absorptiefractie",
        "Industrieterrein": "geometrie standaardBodemabsorptiefractie",
        "Bouwwerk": "geometrie maaiveld reflectiefactor profielcorrectie isCilindrisch",
    }.items()
}
"""Per object type that we read, the attributes that reach the model or one of its problems."""

WITHOUT_EFFECT = frozenset(
    (
        # Names, origins and references to documents; GML's own among them.
        "identificatie lokaalID naam omschrijving situatieVan herkomstCollectie tijdstipRegistratie systematiek "
        "geluidaandachtsgebied terrein typeTerrein industrieterrein berekening besluit vaststellingVanRechtswege "
        "optrektoeslagvlak hoogtelijntype name description identifier boundedBy "
        # The dates of a dispensation or an exemption, which is reported whatever they are.
        "beginTijdelijkeOntheffing eindTijdelijkeOntheffing eindVrijstelling "
        # An industrial site's ceiling at night, and an octave that road traffic noise does not have.
        "geluidproductieplafondLnight tijdelijkeOntheffingswaardeLnight beginTijdelijkeOntheffingLnight "
        "eindTijdelijkeOntheffingLnight band31Hz"
    ).split()
)
"""Attributes that cannot affect the sound of roads."""

_DIFFRACTOR = frozenset(("diffractoreffect", "breedte", "statusZwevend"))
STUDIED = {"Diffractor": _DIFFRACTOR, "GeluidschermdeelMetDiffractor": frozenset(("diffractoreffect",))}
"""The attributes of a diffractor, which is reported as a case for further study."""

SPARE = {
    kind: reason
    for reason, kinds in {
        "other-source": "SpoordeelGPP SpoordeelBGE SpoorstaafruwheidWaarde GeluidbronIndustrie LijnbronIndustrie "
        "VlakbronIndustrie IndustrieRekeninstellingen Windturbine",
        "result": "Geluidaandachtsgebied Monitoringresultaat MonitoringresultaatIndustrie GeluidcontourSet "
        "Geluidcontour",
        "administration": "Documentverwijzing Geluidberekeningobject Terrein",
        "base-emission": "Basisgeluidemissieobject",
        "surcharge-area": "Optrektoeslagvlak",
        "no-term": "Vegetatiegebied Procesinstallatiegebied",
    }.items()
    for kind in kinds.split()
}
"""The object types that cannot affect a computed level of roads, each with the name of the message that says why."""

STRUCTURES = ("Kunstwerk", "Brug", "Overkapping", "Tunnel", "Tunnelbak")
"""Meant for railways. They may matter to a road too, so they get a warning."""
