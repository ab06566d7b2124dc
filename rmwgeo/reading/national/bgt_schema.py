"""What becomes of every object type and attribute of the BGT. What is not listed here gets a warning.

Names are in lower case without marks, as `names.plain` gives them.
"""

import numpy as np

USED_TYPES: dict[str, tuple[str, float]] = {
    "onbegroeidterreindeel": ("ground", np.nan),
    "begroeidterreindeel": ("ground", 1.0),
    "ondersteunendwaterdeel": ("ground", 1.0),
    "waterdeel": ("ground", 0.0),
    "ondersteunendwegdeel": ("ground", np.nan),
    "wegdeel": ("ground", np.nan),
    "kunstwerkdeel": ("ground", 0.0),
    "overbruggingsdeel": ("ground", 0.0),
    "overigbouwwerk": ("ground", 0.0),
    "ongeclassificeerdobject": ("ground", np.nan),
    "overigescheiding": ("screens", np.nan),
    "scheiding": ("screens", np.nan),
    "tunneldeel": ("tunnels", np.nan),
    "pand": ("buildings", np.nan),
}
"""Per object type what it gives, and for ground the factor where the cover does not give one."""

TYPES_WITHOUT_EFFECT = (
    # Street furniture, canopies and trees, which neither screen nor reflect in the methods for roads.
    "bak bord gebouwinstallatie installatie kast mast paal put sensor straatmeubilair vegetatieobject "
    "waterinrichtingselement weginrichtingselement "
    # The axis of a railway, and areas and texts that lie over the physical ones.
    "spoor functioneelgebied buurt wijk stadsdeel waterschap openbareruimte openbareruimtelabel nummeraanduiding "
    "nummeraanduidingreeks plaatsbepalingspunt"
).split()

CITYGML_TYPES = {
    "buildingpart": "pand",
    "plantcover": "begroeidterreindeel",
    "auxiliarytrafficarea": "ondersteunendwegdeel",
    "trafficarea": "wegdeel",
    "bridgeconstructionelement": "overbruggingsdeel",
    "tunnelpart": "tunneldeel",
    "buildinginstallation": "gebouwinstallatie",
    "solitaryvegetationobject": "vegetatieobject",
    "railway": "spoor",
}

FIELDS = {
    "id": ("identificatiebagpnd", "bagpnd", "lokaalid"),
    "ended": ("eindregistratie", "terminationdate", "objecteindtijd", "eindregist", "terminatio", "objecteind"),
    "level": ("relatievehoogteligging", "relatieveh"),
    "status": ("bgtstatus", "status"),
    "planned": ("plusstatus", "plusstatu"),
    "cover": ("bgtfysiekvoorkomen", "fysiekvoorkomen", "surfacematerial", "class", "bgtfysiek", "surfacemat"),
    "type": ("bgttype", "type"),
    "detail": ("plustype", "plusfunctiewegdeel", "plusfunctie", "plusfunct"),
}
"""The attributes that we use, each under the names that downloads and shapefiles give it."""

_OF_A_TYPE = ("", "wegdeel", "ondersteunendwegdeel", "begroeidterreindeel", "onbegroeidterreindeel")
ATTRIBUTES_WITHOUT_EFFECT = (
    # Who registered what, and when.
    *"creationdate objectbegintijd lvpublicatiedatum tijdstipregistratie inonderzoek bronhouder".split(),
    *"identificatie namespace identificatienamespace identificatielokaalid version boundedby".split(),
    *"id gmlid fid ogcfid objectid geometry shapelength shapeleng shapearea".split(),
    # The labels of house numbers.
    *"nummeraanduidingreeks tekst plaatsingspunt hoek".split(),
    *(f"identificatiebagvbo{end}huisnummer" for end in ("laagste", "hoogste")),
    # What an area is for, and a finer cover: the main cover decides between hard and soft.
    *"function functie bgtfunctie plusfunctieondersteunendwegdeel".split(),
    *"overbruggingisbeweegbaar hoortbijtypeoverbrugging".split(),
    *(f"plusfysiekvoorkomen{kind}" for kind in _OF_A_TYPE),
    # Slopes, which have no height here.
    *(name for kind in _OF_A_TYPE for name in (f"{kind}optalud", f"kruinlijn{kind}")),
)

BARRIERS = ("geluidscherm", "geluidsscherm")
WALLS = ("muur",)
SOLID_STRUCTURES = ("opslagtank", "bunker", "schuur", "voedersilo")
"""The kinds of `overigbouwwerk` that screen, if they are high enough."""
SPEED_BUMP = "verkeersdrempel"
