"""Finding the barrier and the quiet surface that meet a limit for the fewest points. Private."""
