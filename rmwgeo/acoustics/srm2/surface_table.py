"""The road surfaces that ship with rmwgeo."""

from ...language import Message
from .editions import sharing_surfaces
from .surfaces import Correction, Surface

# code: name, valid speeds, σ per octave and τ for light vehicles, the same for medium and heavy ones.
# fmt: off
_STANDARD_2012 = {
    "NL01": ("1-laags ZOAB", (50, 130),
             (0.5, 3.3, 2.4, 3.2, -1.3, -3.5, -2.6, 0.5), -6.5, (0.9, 1.4, 1.8, -0.4, -5.2, -4.6, -3, -1.4), 0.2),
    "NL02": ("2-laags ZOAB", (50, 130),
             (0.4, 2.4, 0.2, -3.1, -4.2, -6.3, -4.8, -2), -3, (0.4, 0.2, -0.7, -5.4, -6.3, -6.3, -4.7, -3.7), 4.7),
    "NL03": ("2-laags ZOAB fijn", (80, 130),
             (-1, 1.7, -1.5, -5.3, -6.3, -8.5, -5.3, -2.4), -0.1, (1, 0.1, -1.8, -5.9, -6.1, -6.7, -4.8, -3.8), -0.8),
    "NL04": ("SMA-NL5", (40, 80),
             (1.1, -1, 0.2, 1.3, -1.9, -2.8, -2.1, -1.4), -1, (0, 0, 0, 0, 0, 0, 0, 0), 0),
    "NL05": ("SMA-NL8", (40, 80),
             (0.3, 0, 0, -0.1, -0.7, -1.3, -0.8, -0.8), -1, (0, 0, 0, 0, 0, 0, 0, 0), 0),
    "NL06": ("uitgeborsteld beton", (70, 120),
             (1.1, -0.4, 1.3, 2.2, 2.5, 0.8, -0.2, -0.1), 1.4, (0, 1.1, 0.4, -0.3, -0.2, -0.7, -1.1, -1), 4.4),
    "NL07": ("geoptimaliseerd uitgeborsteld beton", (70, 80),
             (-0.2, -0.7, 0.6, 1, 1.1, -1.5, -2, -1.8), 1, (-0.3, 1, -1.7, -1.2, -1.6, -2.4, -1.7, -1.7), -6.6),
    "NL08": ("fijngebezemd beton", (70, 120),
             (1.1, -0.5, 2.7, 2.1, 1.6, 2.7, 1.3, -0.4), 7.7, (0, 3.3, 2.4, 1.9, 2, 1.2, 0.1, 0), 3.7),
    "NL09": ("oppervlakbewerking", (50, 130),
             (1.1, 1, 2.6, 4, 4, 0.1, -1, -0.8), -0.2, (0, 2, 1.8, 1, -0.7, -2.1, -1.9, -1.7), 1.7),
    "NL10": ("elementenverharding in keperverband", (30, 60),
             (8.3, 8.7, 7.8, 5, 3, -0.7, 0.8, 1.8), 2.5, (8.3, 8.7, 7.8, 5, 3, -0.7, 0.8, 1.8), 2.5),
    "NL11": ("elementenverharding niet in keperverband", (30, 60),
             (12.3, 11.9, 9.7, 7.1, 7.1, 2.8, 4.7, 4.5), 2.9, (12.3, 11.9, 9.7, 7.1, 7.1, 2.8, 4.7, 4.5), 2.9),
    "NL12": ("stille elementenverharding", (30, 60),
             (7.8, 6.3, 5.2, 2.8, -1.9, -6, -3, -0.1), -1.7, (0.2, 0.7, 0.7, 1.1, 1.8, 1.2, 1.1, 0.2), 0),
    "NL13": ("dunne deklagen A", (40, 130),
             (1.1, 0.1, -0.7, -1.3, -3.1, -4.9, -3.5, -1.5), -2.5, (1.6, 1.3, 0.9, -0.4, -1.8, -2.1, -0.7, -0.2), 0.5),
    "NL14": ("dunne deklagen B", (40, 130),
             (0.4, -1.3, -1.3, -0.4, -5, -7.1, -4.9, -3.3), -1.5, (1.6, 1.3, 0.9, -0.4, -1.8, -2.1, -0.7, -0.2), 0.5),
}
# fmt: on
_POROUS = ("NL01", "NL02", "NL03")
_COARSE = ("NL01", "NL02", "NL06", "NL07", "NL09", "NL10", "NL11", "NL12")
_ALIASES = {
    "NL01": ("ZOAB", "enkellaags ZOAB", "1L ZOAB"),
    "NL02": ("tweelaags ZOAB", "2L ZOAB"),
    "NL03": ("tweelaags ZOAB fijn", "fijn tweelaags ZOAB", "2L ZOAB fijn"),
    "NL04": ("SMA 0/5",),
    "NL05": ("SMA 0/8",),
    "NL09": ("oppervlaktebewerking",),
    "NL10": ("elementenverharding keperverband",),
}

# number: name, and Cwegdek in dB for 90% light and 10% heavy vehicles by the speed of the light ones.
_CATEGORIES_2002 = {
    1: ("zoab", {80: -3.0, 110: -3.9}),
    2: ("tweelaags zoab", {80: -5.5, 110: -5.9}),
    3: ("tweelaags zoab (fijn)", {50: -5.1, 80: -6.1, 110: -6.8}),
    4: ("sma 0/6", {50: -0.9, 80: -1.5}),
    5: ("uitgeborsteld beton", {80: 0.8, 110: 1.0}),
    6: ("geoptimaliseerd uitgeborsteld beton", {80: -0.7}),
    7: ("fijngebezemd beton", {80: 1.6, 110: 2.2}),
    8: ("oppervlakbewerking", {80: 1.4, 110: 1.4}),
    9: ("gewone elementenverharding", {50: 4.0}),
    10: ("stille elementenverharding", {50: -0.6}),
    11: ("dunne deklagen 1", {50: -2.4, 80: -3.1}),
    12: ("dunne deklagen 2", {50: -4.0, 80: -4.7}),
}

REFERENCE = Surface(
    "REF",
    "referentiewegdek",
    Message("surface-sources.reference"),
    aliases=("reference", "referentie", "dab", "dicht asfaltbeton", "NL00", "W0"),
)
SURFACES = (
    REFERENCE,
    *(
        Surface(
            code,
            name,
            Message("surface-sources.standard"),
            {"lv": Correction(light, light_tau, speeds)}
            | dict.fromkeys(("mv", "zv"), Correction(heavy, heavy_tau, speeds)),
            editions=sharing_surfaces("2012"),
            porous=code in _POROUS,
            tyre_reduction=1 if code in _COARSE else 2,
            aliases=_ALIASES.get(code, ()),
        )
        for code, (name, speeds, light, light_tau, heavy, heavy_tau) in _STANDARD_2012.items()
    ),
    Surface(
        "SilentWay",
        "SilentWay",
        Message("surface-sources.silentway"),
        {"lv": Correction((4.8, 4.6, 4.5, 1.4, -4.0, -6.3, -3.4, -0.7), -3.3, (40, 50))},
        editions=sharing_surfaces("2012"),
        tyre_reduction=1,
    ),
    *(
        Surface(
            f"2002-{number}",
            name,
            Message("surface-sources.categories"),
            broadband=values,
            editions=sharing_surfaces("2002"),
            porous=number <= 3,
            tyre_reduction=1 if number in (1, 2, 5, 6, 8, 9, 10) else 2,
        )
        for number, (name, values) in _CATEGORIES_2002.items()
    ),
)
