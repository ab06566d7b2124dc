"""Where and how to compute: facade points, the grid, tiles, workers and checkpoints. Private."""
