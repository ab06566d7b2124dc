"""The methods of calculation, under the names that the setting `method` takes."""

from .cnossos.cnossos_method import CNOSSOS
from .srm2.srm2_method import SRM2

METHODS = {"srm2": SRM2, "cnossos": CNOSSOS}
