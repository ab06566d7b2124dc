"""What a raster says of its own values: which band holds heights, in what unit, and with what scale and offset."""

import re
from typing import Any, NamedTuple

from ...language import Message
from ...model.crs import parse_crs
from ...model.terrain.source import Remark
from ...model.terrain.units import METRES

_SPELLINGS = {
    r"m|met(er|re)s?": METRES["m"],
    r"dm|decimet(er|re)s?": METRES["dm"],
    r"cm|centimet(er|re)s?": METRES["cm"],
    r"mm|millimet(er|re)s?": METRES["mm"],
    r"ft|foot|feet|voet": METRES["ft"],
    r"us survey f(oo|ee)t|us-ft|ftus|foot_us": 1200 / 3937,
}
_UNIT_TAG = re.compile(r"(?i)(z_?|vertical_?|elevation_?)?(units?|unittype|eenheid)")
_HEIGHT_BAND = re.compile(r"(?i)(^|[\W_])(z|height|hoogte|elevation|maaiveld|dtm|dsm|dem)($|[\W_])")
_COLOURS = {"palette", "red", "green", "blue"}


class Metadata(NamedTuple):
    band: int = 1
    bands: int = 1
    """Not counting an alpha band, which is a mask."""
    scale: float = 1
    offset: float = 0
    unit: str = ""
    """As the band, a tag or the CRS spells it."""
    downward: bool = False
    """Whether the CRS says that the values are depths."""
    ellipsoidal: bool = False
    whole_numbers: bool = False

    def metres(self, stated_unit: str | None) -> float:
        """The metres of height in one unit of the scaled values. The user's `stated_unit` comes first."""
        return (METRES[stated_unit] if stated_unit else _metres_in(self.unit) or 1.0) * (-1 if self.downward else 1)

    def remarks(self, stated_unit: str | None) -> list[Remark]:
        """All that was used of this, or passed over for the user's `stated_unit`."""
        own, found = _metres_in(self.unit), list[Remark]()
        if self.bands > 1:
            found.append(("warning", "raster-bands", Message("terrain.bands", count=self.bands, band=self.band)))
        if (self.scale, self.offset) != (1, 0):
            found.append(
                ("assumption", "raster-scale", Message("terrain.scaled", scale=self.scale, offset=self.offset))
            )
        if stated_unit and own not in (None, METRES[stated_unit]):
            found.append(("warning", "terrain-unit", Message("terrain.two-units", own=self.unit, unit=stated_unit)))
        elif abs(self.metres(stated_unit)) != 1:
            found.append(("repair", "terrain-unit", Message("terrain.converted", unit=stated_unit or self.unit)))
        elif self.unit and own is None and not stated_unit:
            found.append(("warning", "terrain-unit", Message("terrain.unknown-unit", unit=self.unit)))
        if self.downward:
            found.append(("warning", "raster-depths", Message("terrain.depths")))
        if self.ellipsoidal:
            found.append(("warning", "raster-datum", Message("terrain.ellipsoidal")))
        return found


def _metres_in(unit: str) -> float | None:
    """None if this is no length that we know. A datum may follow, as in 'cm +NAP'."""
    fits = (metres for spelling, metres in _SPELLINGS.items() if re.match(rf"(?i)({spelling})(nap)?\b(?![/^])", unit))
    return next(fits, None)


def metadata_of(raster: Any) -> Metadata | None:
    """The metadata of an open rasterio dataset, or None if it is a picture."""
    kinds = [kind.name for kind in raster.colorinterp]
    bands = [band for band, kind in enumerate(kinds, 1) if kind != "alpha"]
    if not bands or _COLOURS & set(kinds) or (len(bands) > 2 and raster.dtypes[0] == "uint8"):
        return None
    band = next((band for band in bands if _HEIGHT_BAND.search(raster.descriptions[band - 1] or "")), bands[0])
    crs = parse_crs(raster.crs.to_wkt()) if raster.crs else None
    vertical = crs.axis_info[2] if crs and len(crs.axis_info) == 3 else None
    tags = [*raster.tags(band).items(), *raster.tags().items()]
    units = [raster.units[band - 1], *(text for key, text in tags if _UNIT_TAG.fullmatch(key))]
    units = [unit.strip() for unit in (*units, vertical and vertical.unit_name) if unit]
    return Metadata(
        band,
        len(bands),
        raster.scales[band - 1] or 1.0,
        raster.offsets[band - 1],
        # GDAL fills in the metres of a CRS such as RD + NAP, so any other unit was written on purpose.
        next((unit for unit in units if _metres_in(unit) != 1), ""),
        downward=vertical is not None and vertical.direction == "down",
        ellipsoidal=vertical is not None and "ellipsoid" in vertical.name.lower(),
        whole_numbers="int" in raster.dtypes[band - 1],
    )
