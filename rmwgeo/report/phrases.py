"""The words of the acoustic report, in Dutch and English."""

from ..language import LANGUAGES

_PHRASES = {
    "title": ("Akoestisch onderzoek wegverkeerslawaai", "Acoustic study of road traffic noise"),
    "method": ("Standaardrekenmethode II", "Standard calculation method II (SRM2)"),
    "edition": ("editie", "edition"),
    "open": ("Nog in te vullen", "Open"),
    "none": ("Geen.", "None."),
    "more": ("overige rijen staan in results.xlsx.", "more rows are in results.xlsx."),
    "general": ("Organisatorische en algemene gegevens", "Organisation and general data"),
    "client": ("Opdrachtgever", "Client"),
    "author": ("Uitgevoerd door", "Carried out by"),
    "date": ("Datum van het onderzoek", "Date of the study"),
    "purpose": ("Aanleiding en doel", "Reason and purpose"),
    "legal_basis": ("Wettelijke grondslag", "Legal basis"),
    "applied_method": ("Rekenmethode", "Method"),
    "method_text": (
        "Het equivalente geluidsniveau is per octaafband berekend in sectoren van 2°. Op gevels telt alleen het "
        "invallende geluid. "
        "rmwgeo is geen gecertificeerd programma en rekent niet volgens bijlage IVe van de Omgevingsregeling.",
        "The equivalent sound level was computed per octave, in sectors of 2°. On facades only incident sound counts. "
        "rmwgeo is not a certified program, and does not implement annex IVe of the Omgevingsregeling.",
    ),
    "scope": (
        "De invoer toont {count} soort(en) gevallen waarvoor het voorschrift nader onderzoek vraagt; zie hoofdstuk 7. "
        "Balkons, luifels en overkappingen blijken niet uit de invoer en zijn ter beoordeling van de opsteller.",
        "The input shows {count} kind(s) of case for which the regulation asks for further study; see chapter 7. "
        "Balconies, canopies and covers do not show in the input and are for the author to judge.",
    ),
    "method_notes": ("Toepassingsbereik en nader onderzoek", "Scope and further study"),
    "settings": ("Instellingen", "Settings"),
    "situation": ("Ruimtelijke en fysieke gegevens", "Spatial and physical data"),
    "situation_text": (
        "Het model telt {buildings} gebouwen, {ground} bodemvlakken, {facades} gevelpunten en {receivers} eigen "
        "waarneempunten, elke hoogte apart geteld. Buiten de bodemvlakken is de bodemfactor {default}. "
        "{terrain} Coördinaten: {crs}.",
        "The model has {buildings} buildings, {ground} ground areas, "
        "{facades} facade points and {receivers} receivers, "
        "counting each height. Outside the ground areas the ground factor is {default}. {terrain} Coordinates: {crs}.",
    ),
    "flat": ("Het maaiveld is vlak.", "The ground is flat."),
    "hilly": ("Het maaiveld volgt de hoogtegegevens.", "The ground follows the height data."),
    "input_map": ("Het rekenmodel", "The model"),
    "road_types": ("Type van de wegen", "Types of road"),
    "measures": ("Voorgestelde maatregelen", "Proposed measures"),
    "screens": ("Schermen en wallen", "Screens and berms"),
    "junctions": ("Kruispunten en obstakels", "Junctions and obstacles"),
    "traffic": ("Verkeersgegevens", "Traffic"),
    "traffic_source": ("Onderbouwing van het verkeer", "Source of the traffic data"),
    "traffic_date": ("Vastgesteld op", "Established on"),
    "traffic_year": ("Maatgevend jaar", "Design year"),
    "surface_source": ("Onderbouwing van het wegdek", "Source of the surface data"),
    "road_totals": ("Wegen (per wegvak: zie de bijlage)", "Roads (per link: see the annex)"),
    "surfaces": ("Wegdekcorrecties: σ per octaafband en τ", "Surface corrections: σ per octave, and τ"),
    "measurements": ("Geluidsmetingen", "Measurements"),
    "no_measurements": (
        "Niet van toepassing: alle niveaus zijn berekend.",
        "Not applicable: all levels were computed.",
    ),
    "results": ("Akoestische gegevens", "Results"),
    "deduction": (
        "De wettelijke waarde is het {indicator} van één weg, "
        "afgerond (een half naar het even getal) en verminderd met "
        "de aftrek: 2 dB waar lichte voertuigen 70 km/h of sneller rijden{raised}, elders 5 dB. "
        "Getoetst is aan {limit} dB. "
        "De kaarten en de blootstelling per klasse tonen alle wegen samen, zonder aftrek.",
        "The legal value is the {indicator} of one road, rounded (a half to the even number) and less the deduction: "
        "2 dB where light vehicles drive 70 km/h or faster{raised}, and 5 dB elsewhere. "
        "It is tested against {limit} dB. "
        "The maps and the exposure per band show all roads together, without deduction.",
    ),
    "raised": (" (3 dB bij 56 dB en 4 dB bij 57 dB)", " (3 dB at 56 dB and 4 dB at 57 dB)"),
    "verdict": (
        "De wettelijke waarde is hoger dan {limit} dB bij {over} van de {count} berekende gebouwen; "
        "de hoogste is {highest} dB.",
        "The legal value exceeds {limit} dB at {over} of the {count} buildings computed; the highest is {highest} dB.",
    ),
    "reconstructed": (
        "Op {count} punten, en mogelijk in het raster, "
        "berust het niveau op de rekenregel voor een T-top of middenbermscherm. "
        "Die bevat een gereconstrueerde formule die niet aan de officiële tekst is getoetst. Zie de kolom Let op.",
        "At {count} points, and possibly in the raster, the level rests on the rule for a T-top or median barrier. "
        "It holds a reconstructed formula that was not checked against the official text. See the column flags.",
    ),
    "incomplete": (
        "De verkeersgegevens zijn onvolledig. Niveaus met de aantekening ‘verkeer’ zijn daardoor mogelijk te laag.",
        "The traffic data are incomplete. Levels that are flagged 'traffic' may be too low.",
    ),
    "ceilings": (
        "Op {over} van de {count} referentiepunten ligt het Lden boven het plafond; de kleinste ruimte is {least} dB.",
        "Lden exceeds the ceiling at {over} of the {count} reference points; the least room is {least} dB.",
    ),
    "level_map": ("Lden op {height} m, editie {edition}", "Lden at {height} m, edition {edition}"),
    "facade_map": (
        "Lden op de hoogst belaste gevel, editie {edition}",
        "Lden at the loudest facade, edition {edition}",
    ),
    "per_road": ("Wettelijke waarden per weg", "Legal values per road"),
    "receivers": ("Waarneempunten, alle wegen samen", "Receivers, all roads together"),
    "legal_receivers": ("Waarneempunten, per weg", "Receivers, per road"),
    "exposure": ("Blootstelling", "Exposure"),
    "exposure_text": (
        "Elk gebouw telt met al zijn woningen en bewoners bij zijn hoogst belaste gevel. "
        "Van {unknown} gebouwen is het aantal woningen onbekend.",
        "Each building counts with all its dwellings and residents at its loudest facade. "
        "For {unknown} buildings the number of dwellings is unknown.",
    ),
    "no level": ("geen niveau", "no level"),
    "to": ("tot", "to"),
    "problems": ("Aannames, herstel en nader onderzoek", "Assumptions, repairs and further study"),
    "annex": ("Bijlage", "Annex"),
    "over_limit": (
        "Gebouwen boven de grenswaarde: het hoogste punt per weg",
        "Buildings over the limit: the loudest point per road",
    ),
    "counts": (
        "Intensiteiten per wegvak: per etmaal, en per uur voor dag, avond en nacht",
        "Traffic per link: per 24 hours, and per hour by day, evening and night",
    ),
    "links": ("Snelheden (km/h) en wegdek per wegvak", "Speeds (km/h) and surface per link"),
    "buildings": ("Gebouwen", "Buildings"),
    "files": ("Invoerbestanden (SHA-256)", "Input files (SHA-256)"),
    "yes": ("ja", "yes"),
    "higher_values": ("Hogere waarden", "Higher values"),
    "assessed": (
        "Getoetst is voor {area} gebied, geval: {case}. De voorkeursgrenswaarde is {preferred} dB (art. 82); "
        "de ten hoogste toelaatbare waarden volgen uit art. 83, en bij reconstructie uit art. 100a. "
        "De gevelwering volgt uit het Bouwbesluit 2012.",
        "The test is for the {area} area, case: {case}. The preferred limit is {preferred} dB (art. 82); "
        "the highest values follow from art. 83, and for a reconstruction from art. 100a. "
        "The insulation follows from the Bouwbesluit 2012.",
    ),
    "zones": ("Zones (art. 74)", "Zones (art. 74)"),
    "verdicts": ("Oordelen, per gebouw en weg", "Verdicts, per building and road"),
    "needing": ("Woningen waarvoor een hogere waarde nodig is", "Dwellings that need a higher value"),
    "exceeding": (
        "Woningen boven de ten hoogste toelaatbare waarde",
        "Dwellings over the highest value that can be granted",
    ),
    "assessment_notes": ("Aannames bij de toets", "Assumptions of the assessment"),
    "warning": ("waarschuwing", "warning"),
    "repair": ("herstel", "repair"),
    "assumption": ("aanname", "assumption"),
    "study": ("nader onderzoek", "further study"),
}


def phrases(language: str) -> dict[str, str]:
    return {key: pair[LANGUAGES.index(language)] for key, pair in _PHRASES.items()}
