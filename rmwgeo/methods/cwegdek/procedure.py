"""The whole derivation of a Cwegdek, from tables to a result that can be written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ..inputs import AnyTable, remarks
from .derivation import Derivation, VehicleCorrection, derive
from .passbys import read_surveys


@dataclass(frozen=True)
class CwegdekResult:
    name: str
    edition: str
    vehicles: Mapping[str, VehicleCorrection]
    notes: Sequence[str]

    @property
    def valid(self) -> bool:
        return not any(correction.reasons for correction in self.vehicles.values())

    def write(self, out: str | PathLike[str]) -> None:
        """Write cwegdek.html, cwegdek.png and, for the classes that are valid, surface.csv."""
        from .documents import write_cwegdek  # matplotlib is slow to import

        write_cwegdek(Derivation(self.name, self.edition, self.vehicles, self.notes, self.valid), Path(out))


def cwegdek(
    table: AnyTable,
    *,
    edition: str = "2012",
    name: str = "own surface",
    lifetime: float | None = None,
    ageing: float | None = None,
) -> CwegdekResult:
    """Derive a surface correction from pass-bys or per-site summaries (docs/cwegdek.md).

    Under 2012 the ageing correction comes from the aged sites and the `lifetime` in years, or is given as `ageing`.
    """
    edition = str(edition)
    if edition not in ("2002", "2012"):
        raise InputError(f"edition: there is no procedure for '{edition}'. Choose 2002 or 2012.")
    if edition == "2002" and (lifetime, ageing) != (None, None):
        raise InputError(
            "Edition 2002 has no ageing correction. Choose edition 2012, or leave out lifetime and ageing."
        )
    if not (lifetime is None or 0 < lifetime <= 100) or not (ageing is None or abs(ageing) <= 10):
        raise InputError("Give a lifetime of up to 100 years, and an ageing correction of at most 10 dB.")
    surveys, layer = read_surveys(table, near_reference=edition == "2002")
    notes = remarks(layer.problems)
    if edition == "2002" and not np.isfinite([s.mean_speed + s.speed_deviation for s in surveys]).all():
        notes.append(
            "Without mean_speed and sd_speed, "
            "the valid speeds were not held within two standard deviations of the mean."
        )
    classes = {s.vehicle: [other for other in surveys if other.vehicle == s.vehicle] for s in surveys}
    if edition == "2012" and len(classes) > 1 and "mv" in classes:
        del classes["mv"]
        notes.append(
            "The 2012 reference has no medium vehicles: their rows were not used, and they take the correction of zv."
        )
    return CwegdekResult(
        name,
        edition,
        {vehicle: derive(own, edition, lifetime, ageing) for vehicle, own in classes.items()},
        notes,
    )
