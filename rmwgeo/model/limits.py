"""Sizes past which input is refused. docs/input.md lists them."""

REFLECTIONS = 8
MAX_DISTANCE = 10_000.0
GRID_CELLS = 100_000_000
VERTICES = 20_000_000
"""In one layer."""
UNPACKED_BYTES = 4 * 2**30
"""Of one zip archive or workbook."""
HEIGHTS = 5_000_000
"""Of the terrain's points and lines together."""
LANES = 20
SEGMENT = 100_000.0
"""Metres between two vertices."""
