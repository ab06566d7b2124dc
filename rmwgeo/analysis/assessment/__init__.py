"""Testing the buildings of a finished run against a regime of `law`, point by point."""

from .assessed import Assessment, wording_of
from .road_names import road_named

__all__ = ["Assessment", "road_named", "wording_of"]
