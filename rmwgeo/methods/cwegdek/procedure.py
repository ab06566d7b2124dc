"""The whole derivation of a Cwegdek, from tables to a result that can be written."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np

from ..._errors import InputError
from ...language import LANGUAGES, Message
from ...language.languages import ENGLISH
from ..inputs import AnyTable, remarks
from ..sentences import sentences
from .derivation import Derivation, VehicleCorrection, derive
from .edition_rules import PROCEDURES
from .passbys import read_surveys


@dataclass(frozen=True)
class CwegdekResult:
    """A derived surface correction."""

    name: str
    edition: str
    vehicles: Mapping[str, VehicleCorrection]
    """By vehicle class."""
    notes: Sequence[str]
    """What was assumed."""

    @property
    def valid(self) -> bool:
        """Whether the derivation holds for every class."""
        return not any(correction.reasons for correction in self.vehicles.values())

    def write(self, out: str | PathLike[str], *, language: str = ENGLISH) -> None:
        """Write cwegdek.html, cwegdek.png and, for the classes that are valid, surface.csv.

        Args:
            out: The folder to write in.
            language: That of the page and the plot: "en" or "nl".
        """
        from .documents import write_cwegdek  # matplotlib is slow to import

        if language not in LANGUAGES:
            raise InputError(Message("cwegdek.language", language=language, known=LANGUAGES))
        derivation = Derivation(self.name, PROCEDURES[self.edition], self.vehicles, self.notes, self.valid)
        write_cwegdek(derivation, Path(out), language)


def cwegdek(
    table: AnyTable,
    *,
    edition: str = "2012",
    name: str = "own surface",
    lifetime: float | None = None,
    ageing: float | None = None,
) -> CwegdekResult:
    """Derive a surface correction (Cwegdek) from statistical pass-by measurements.

    Args:
        table: A DataFrame, CSV or xlsx of pass-bys, or of a summary per site. docs/cwegdek.md lists its columns.
        edition: The edition whose procedure to follow: "2002" or "2012".
        name: What the surface is called in the report and in surface.csv.
        lifetime: The acoustic lifetime in years, with which the aged sites give the ageing correction.
        ageing: That correction, C_tijd in dB, if there are no aged sites. The 2002 procedure has none.
    """
    if (procedure := PROCEDURES.get(str(edition))) is None:
        raise InputError(Message("cwegdek.edition", edition=str(edition), known=list(PROCEDURES)))
    if not procedure.has_ageing and (lifetime, ageing) != (None, None):
        others = [other.name for other in PROCEDURES.values() if other.has_ageing]
        raise InputError(Message("cwegdek.no-ageing", edition=procedure.name, others=others))
    if not (lifetime is None or 0 < lifetime <= 100) or not (ageing is None or abs(ageing) <= 10):
        raise InputError(Message("cwegdek.ranges"))
    surveys, layer = read_surveys(table, near_reference=procedure.spectra_near_reference_speed)
    notes = remarks(layer.problems)
    if procedure.valid_near_mean_speed and not np.isfinite([s.mean_speed + s.speed_deviation for s in surveys]).all():
        notes.append(Message("cwegdek.no-speed-spread"))
    classes = {s.vehicle: [other for other in surveys if other.vehicle == s.vehicle] for s in surveys}
    if "mv" not in procedure.vehicles and len(classes) > 1 and "mv" in classes:
        del classes["mv"]
        notes.append(Message("cwegdek.no-medium", edition=procedure.name))
    return CwegdekResult(
        name,
        procedure.name,
        {vehicle: derive(own, procedure, lifetime, ageing) for vehicle, own in classes.items()},
        sentences(notes),
    )
