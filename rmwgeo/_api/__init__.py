"""The public functions. docs/python.md describes them."""

from ..analysis.assessment import Assessment as Assessment
from ..analysis.design.package import Design as Design
from ..model.model import Model as Model
from ..running.results import Results as Results
from .computing import check as check
from .computing import compute as compute
from .computing import compute_variants as compute_variants
from .computing import load as load
from .computing import run as run
from .designing import design as design
from .explaining import Explanation as Explanation
from .explaining import explain as explain
from .finished_runs import compare as compare
from .finished_runs import exposure as exposure
from .finished_runs import read_results as read_results
from .legal import assess as assess
