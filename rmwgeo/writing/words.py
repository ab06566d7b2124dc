"""Headings, settings and the words of maps and tables, in Dutch and English."""

import re
from typing import Any

import pandas as pd

_HEADINGS = {
    "name": ("Naam", "Name"),
    "value": ("Waarde", "Value"),
    "road": ("Weg", "Road"),
    "id": ("Kenmerk", "Id"),
    "cp": ("Cp", "Cp"),
    "point": ("Punt", "Point"),
    "verdict": ("Oordeel", "Verdict"),
    "maximum": ("Ten hoogste", "Maximum"),
    "insulation": ("Gevelwering", "Insulation"),
    "before": ("Vooraf", "Before"),
    "rise": ("Toename", "Rise"),
    "reconstruction": ("Reconstructie", "Reconstruction"),
    "width": ("Zonebreedte (m)", "Zone width (m)"),
    "area": ("Gebied", "Area"),
    "azimuth": ("Richting (°)", "Azimuth (°)"),
    "layer": ("Laag", "Layer"),
    "law": ("Wet", "Law"),
    "correction": ("Plafondcorrectie", "Correction"),
    "lane_width": ("Strookbreedte (m)", "Lane width (m)"),
    "building": ("Gebouw", "Building"),
    "buildings": ("Gebouwen", "Buildings"),
    "dwellings": ("Woningen", "Dwellings"),
    "residents": ("Bewoners", "Residents"),
    "height": ("Hoogte (m)", "Height (m)"),
    "length": ("Lengte (m)", "Length (m)"),
    "kind": ("Soort", "Kind"),
    "alpha_l": ("α links", "α left"),
    "alpha_r": ("α rechts", "α right"),
    "surface": ("Wegdek", "Surface"),
    "source": ("Bron", "Source"),
    "vehicle": ("Categorie", "Class"),
    "lanes": ("Rijstroken", "Lanes"),
    "gradient": ("Helling (%)", "Gradient (%)"),
    "daily": ("Etmaal", "24 h"),
    "links": ("Wegvakken", "Links"),
    "busiest": ("Drukste wegvak per etmaal", "Busiest link per 24 h"),
    "laeq_d": ("Dag", "Day"),
    "laeq_e": ("Avond", "Evening"),
    "laeq_n": ("Nacht", "Night"),
    "lden": ("Lden", "Lden"),
    "letm": ("Letm", "Letm"),
    "lden_max": ("Hoogste Lden", "Highest Lden"),
    "lden_min": ("Laagste Lden", "Lowest Lden"),
    "ceiling": ("Plafond", "Ceiling"),
    "room": ("Ruimte", "Room"),
    "level": ("Niveau", "Level"),
    "deduction": ("Aftrek", "Deduction"),
    "legal": ("Wettelijke waarde", "Legal value"),
    "highest": ("Hoogste wettelijke waarde", "Highest legal value"),
    "over": ("Boven de grens", "Over the limit"),
    "buildings_over": ("Gebouwen boven de grens", "Buildings over the limit"),
    "flags": ("Let op", "Flags"),
    "indicator": ("Maat", "Indicator"),
    "band": ("Klasse (dB)", "Band (dB)"),
    "severity": ("Soort", "Kind"),
    "count": ("Aantal", "Count"),
    "description": ("Melding", "Description"),
}


LANGUAGES = ("nl", "en")


SETTING_NAMES = {
    "edition": "Editie van het voorschrift",
    "reflections": "Aantal reflecties",
    "max_distance": "Langste pad (m)",
    "default_ground": "Bodemfactor buiten de bodemvlakken",
    "object_gap": "Grootste kier binnen één object (m)",
    "spreading": "Geometrische uitbreiding",
    "tyre_correction": "Correctie voor stille banden (art. 3.5)",
    "road_z": "Z van de weglijnen",
    "screen_z": "Z van de schermlijnen",
    "terrain_tolerance": "Tolerantie van kruinen en wegprofielen (m)",
    "storey_height": "Hoogte van een bouwlaag (m)",
    "surfaces": "Eigen wegdekken",
    "emission": "Eigen emissiegetallen",
    "crs": "Coördinatenstelsel",
    "facades": "Gevelpunten",
    "spacing": "Grootste afstand tussen gevelpunten (m)",
    "heights": "Waarneemhoogten (m)",
    "grid": "Rastercel (m)",
    "grid_height": "Rasterhoogte (m)",
    "area": "Rekengebied",
    "spectra": "Octaafbanden in de uitvoer",
    "engine": "Rekenkern",
    "threads": "Rekenprocessen",
    "scheduler": "Cluster",
    "tile": "Tegelgrootte (m)",
    "language": "Taal van de kaarten",
}
DUTCH = dict(
    pair.split("=")
    for pair in (
        "yes=ja|no=nee|spatial=ruimtelijk|horizontal=horizontaal|absolute=absoluut|relative=boven maaiveld|"
        "ignore=genegeerd|wall=scherm|berm=wal|t-top=T-top|median=middenberm|end-on=verlengde|hill=heuvel|"
        "traffic=verkeer|facades=gevel|receivers=waarneempunt|exempt=geen zone|outside-zone=buiten de zone|"
        "meets=voldoet|higher-value=hogere waarde|exceeds=overschrijding|rural=buitenstedelijk|urban=stedelijk|"
        "motorway=langs auto(snel)weg|general=algemeen|new-dwelling=nieuwe woning|new-road=nieuwe weg|"
        "farm=agrarische woning|replacement=vervangende woning|road=weg|screen=scherm|building=gebouw|"
        "no level=geen niveau|to=tot|edition=editie|Roads=Wegen|Screens=Schermen|Buildings=Gebouwen|Ground=Bodem|"
        "Receivers=Waarneempunten|Facade points=Gevelpunten|Problems=Meldingen|Contours=Contouren|Zones=Zones|"
        "Loudest facade=Hoogst belaste gevel|Night contours=Contouren nacht|vehicles a day=mvt/etmaal|km/h=km/u|"
        "Room under the ceiling=Ruimte onder het plafond|Road traffic noise=Wegverkeerslawaai|Overview=Overzicht|"
        "Street=Straat|Scale=Schaal|Assessment=Toets aan de grenswaarden|Verdict=Oordeel|Design=Ontwerp|"
        "Barrier=Ontworpen scherm|Barrier worth its points=Doelmatig scherm|Quiet surface=Stil wegdek|"
        "Legal value after=Wettelijke waarde na|Legal value before=Wettelijke waarde voor|Change=Verschil|"
        "warning=waarschuwing|study=nader onderzoek|other=overig|Levels=Niveaus|Contributions=Bijdragen|"
        "Traffic=Verkeer|About=Toelichting|day=dag|evening=avond|night=nacht|at=op|"
        "All roads, no deduction=Alle wegen samen, zonder aftrek|One road, after the deduction=Per weg, na aftrek|"
        "Labels give the levels from the lowest height up=Labels geven de niveaus van laag naar hoog|"
        "The traffic data are incomplete=De verkeersgegevens zijn onvolledig|"
        "Wet geluidhinder, until 2024=Wet geluidhinder, tot 2024|design=ontwerp|worth its points=doelmatig|"
        "dwelling over the limit before=woning vooraf boven de grens|height=hoogte|line=lijn|metres from=meters vanaf|"
        "Before=Zonder maatregelen|After=Met maatregelen|dwellings over=woningen boven|quiet surface=stil wegdek|"
        "Legal value=Wettelijke waarde|estimated, as a sum over stretches=geschat, als som over de schermdelen|"
        "best that is worth its points=beste doelmatige pakket|what all dwellings earn=reductiepunten in totaal|"
        "points spent=maatregelpunten|dwellings brought down to=woningen teruggebracht tot|"
        "what each point buys=wat elk maatregelpunt oplevert|on average=gemiddeld|"
        "Variants, at the loudest facade or point=Varianten, op de hoogst belaste gevel of het waarneempunt|"
        "Change in Lden=Verschil in Lden|less=min|(unedited)=(ongewijzigd)|"
        "soft ground=zachte bodem|receiver=waarneempunt|junction=kruispunt|obstacle=obstakel"
    ).split("|")
)


def word(text: str, language: str) -> str:
    return DUTCH.get(text, text) if language == "nl" else text


def figure_text(value: float, language: str) -> str:
    return f"{value:.10g}".replace(".", "," if language == "nl" else ".")


def heading(column: str, language: str) -> str:
    if column in _HEADINGS:
        return _HEADINGS[column][LANGUAGES.index(language)]
    if match := re.fullmatch(r"([qv])_(\w\w)_([den])", column):
        period = word({"d": "day", "e": "evening", "n": "night"}[match[3]], language)
        return f"{match[1]} {match[2]} {period}"
    return column


def in_words(frame: pd.DataFrame, language: str) -> pd.DataFrame:
    """A table with our own words, never the user's, in a language."""
    own = {
        name: frame[name].map(lambda text: word(text, language), "ignore")
        for name in ("kind", "verdict", "area", "layer", "law")
        if name in frame
    }
    if "flags" in frame:
        spelled = {
            flags: ", ".join(word(flag, language) for flag in flags.split())
            for flags in frame["flags"].dropna().unique()
        }
        own["flags"] = frame["flags"].map(spelled)
    if "reconstruction" in frame:
        own["reconstruction"] = frame["reconstruction"].map({True: word("yes", language), False: word("no", language)})
    return frame.assign(**own)


def setting_text(value: Any, language: str) -> str:
    if isinstance(value, list):
        return "; ".join(setting_text(part, language) for part in value)
    if isinstance(value, bool):
        return word("yes" if value else "no", language)
    return word(value, language) if isinstance(value, str) else figure_text(value, language)
