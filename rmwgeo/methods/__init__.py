"""The companion methods, and CNOSSOS-EU for one point source. The names below are public and stable."""

from .cnossos_point_source import cnossos_paths
from .cwegdek.derivation import VehicleCorrection
from .cwegdek.procedure import CwegdekResult, cwegdek
from .dhuis.districts import DhuisResult, dhuis_districts
from .dhuis.formulas import characteristic_length, dhuis, source_height_factor, weighted_dwellings
from .measurement.formulas import MeasurementResult, Site, measurement
from .srm1.formulas import Situation, Srm1Result, contour_distance, srm1, srm1_table
from .srm1.from_model import srm1_model

__all__ = [
    "CwegdekResult",
    "DhuisResult",
    "MeasurementResult",
    "Site",
    "Situation",
    "Srm1Result",
    "VehicleCorrection",
    "characteristic_length",
    "cnossos_paths",
    "contour_distance",
    "cwegdek",
    "dhuis",
    "dhuis_districts",
    "measurement",
    "source_height_factor",
    "srm1",
    "srm1_model",
    "srm1_table",
    "weighted_dwellings",
]
