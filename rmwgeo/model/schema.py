"""The layers and the columns that each may have."""

from ..acoustics.indicators import PERIODS
from ..acoustics.maths import OCTAVE_NAMES
from ..acoustics.vehicles import VEHICLES

RASTER = "raster"
"""The column of the terrain layer that holds a raster, in a row whose geometry is its outline."""
SHARED_VEHICLES = ("lv", "mv", "zv", "mf")
"""The classes that a daily total can be divided over."""


def _per_period(*stems: str) -> list[str]:
    return [f"{stem}_{period}" for stem in stems for period in PERIODS]


STRUCTURES = {
    "bridge": (
        ("bridge", "brug", "viaduct", "is_bridge", "is_brug", "isbrug", "op_brug"),
        "bridge|brug|viaduct|aqu[ae]duct|fly-?over|movable|boardwalk|cantilever|covered|trestle|low_water|^-1$",
    ),
    "tunnel": (
        ("tunnel", "is_tunnel", "istunnel", "in_tunnel"),
        "tunnel|onderdoorgang|overkapping|underpass|passage|culvert|covered|avalanche|^-1$",
    ),
}
"""What these columns may be called, and the words beside yes that they may hold, OpenStreetMap's among them."""
_SPEEDS = [f"v_{vehicle}" for vehicle in VEHICLES]
_SHARES = [f"pct_{vehicle}" for vehicle in SHARED_VEHICLES]

NUMBERS = {
    "roads": (
        *_per_period(*(f"q_{vehicle}" for vehicle in VEHICLES), "q_all", "q_hv", "pct", *_SPEEDS, *_SHARES),
        *("q_24h", *_SPEEDS, *_SHARES, "lanes", "lane_width", "width", "elevation", "gradient", "correction"),
    ),
    "buildings": ("height", "top", "base", "storeys", "dwellings", "residents", "alpha")
    + tuple(f"alpha_{octave}" for octave in OCTAVE_NAMES),
    "screens": (
        *("height", "top", "foot", "elevation", "cp", "angle", "tilt", "insulation", "alpha", "alpha_l", "alpha_r"),
        *(f"{stem}_{octave}" for stem in ("alpha", "alphal", "alphar") for octave in OCTAVE_NAMES),
    ),
    "ground": ("b",),
    "receivers": ("height", "azimuth", "ceiling"),
    "junctions": ("q", "order"),
    "obstacles": (),
    "terrain": ("z", "height", "elevation"),
}
ROLES = tuple(NUMBERS)
_WORDS = {
    "roads": ("name", "surface", "oneway", "direction", "z_mode", "bridge", "tunnel", "authority", "erf"),
    "buildings": ("part_of", "address", "use", "hours"),
    "receivers": ("building", "deaf", "authority"),
    "screens": ("kind", "z_mode"),
    "ground": ("cover",),
    "junctions": ("kind", "balanced", "green_wave", "signals", "road"),
    "obstacles": ("road",),
}
COLUMNS = {role: ("id", *_WORDS.get(role, ()), *NUMBERS[role]) for role in ROLES}
