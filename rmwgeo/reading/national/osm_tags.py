"""The tags of OpenStreetMap that are used, and those that cannot affect sound. Anyone may make up a new one."""

from collections.abc import Mapping

from .known_sets import Attributes

WITH_CARS = (
    "motorway motorway_link trunk trunk_link primary primary_link secondary secondary_link tertiary tertiary_link "
    "unclassified residential living_street service busway bus_guideway road unknown track track_grade1 track_grade2 "
    "track_grade3 track_grade4 track_grade5"
).split()
WITHOUT_CARS = (
    "footway cycleway path pedestrian steps bridleway corridor platform elevator bus_stop via_ferrata proposed "
    "construction abandoned disused razed rest_area services"
).split()
ONE_DWELLING = "house detached semidetached_house bungalow houseboat static_caravan farm".split()
DWELLINGS = "apartments residential terrace dormitory".split()
SENSITIVE = "school college university hospital nursing_home kindergarten childcare".split()
NO_DWELLINGS = (
    "shed garage garages barn greenhouse industrial warehouse office church cathedral chapel service parking stable "
    "cowshed farm_auxiliary"
).split()

ROAD_COLUMNS = ("ref", "oneway", "junction", "maxspeed", "lanes", "surface", "bridge", "tunnel", "service", "access")
BUILDING_COLUMNS = ("building:levels", "location")
"""The tags that become columns, so that filters and mappings can name them."""

_OF_ANYTHING = (
    "osm_id osm_way_id osm_type full_id id code z_order type name* alt_name old_name official_name loc_name short_name "
    "ref* source* note* fixme description* wiki* website url email phone contact_* image mapillary operator* owner "
    "start_date check_date* survey_date created_by heritage* historic mhs_* wheelchair* opening_hours fee payment_* "
    "brand* access lit level"
)
OF_ROADS = Attributes(
    used="highway fclass oneway junction maxspeed maxspeed_hgv lanes width surface bridge tunnel motorcar "
    "motor_vehicle vehicle bus psv area location",
    harmless=f"{_OF_ANYTHING} layer service cycleway* sidewalk* footway bicycle* foot* horse moped* mofa* segregated "
    "oneway_bicycle oneway_moped oneway_mofa oneway_foot parking_* maxspeed_type zone_* turn_* destination* "
    "lanes_forward lanes_backward lane_markings change_* placement* maxheight* maxweight* maxwidth maxlength hgv "
    "priority_road motorroad toll overtaking* crossing* traffic_sign* carriageway_ref int_ref noname noexit "
    "bridge_name tunnel_name step_count tactile_paving",
)
OF_BUILDINGS = Attributes(
    used="building fclass height building_levels building_flats building_levels_underground building_min_level "
    "min_height location underground layer parking wall amenity addr_street addr_housenumber",
    harmless=f"{_OF_ANYTHING} addr_* roof_* building_colour building_material building_part building_use architect* "
    "religion denomination shop office craft tourism leisure sport cuisine capacity* school_* social_facility* "
    "government man_made power internet_access*",
)

_MATTERING: Mapping[str, tuple[str, ...] | None] = {
    "highway": ("traffic_signals", "mini_roundabout"),
    "traffic_calming": None,
    "barrier": ("wall", "city_wall", "retaining_wall", "jersey_barrier", "noise_barrier"),
    "man_made": ("embankment", "dyke", "storage_tank", "silo"),
    "railway": ("tram", "light_rail"),
    "natural": ("water", "wood", "grassland", "heath", "scrub", "sand", "wetland", "cliff"),
    "leisure": ("park", "garden", "pitch", "golf_course"),
    "landuse": None,
    "building": None,
    "building:part": None,
}
"""Keys of objects that can affect sound, with the values that do. None stands for every value."""
_HARMLESS_OBJECTS = Attributes(
    used="",
    harmless=f"{_OF_ANYTHING} addr_* amenity shop office craft tourism emergency entrance place boundary admin_level "
    "public_transport waterway aerialway aeroway power route crossing* traffic_sign* area_highway indoor door "
    "advertising sport healthcare noexit direction *cn_ref",
)


def kind_that_matters(tags: Mapping[str, str]) -> str:
    """What an object is, if it can affect sound or is of no known kind. Else an empty text."""
    for key, values in _MATTERING.items():
        if key in tags and (values is None or tags[key] in values):
            return f"{key}={tags[key]}" if values else key
    keys = [key for key in tags if key not in ("osm_id", "osm_way_id", "name", "type")]
    unknown = _HARMLESS_OBJECTS.unknown(keys)
    return unknown[0] if keys and len(unknown) == len(keys) and not set(keys) & set(_MATTERING) else ""
