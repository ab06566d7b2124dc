"""Where to compute, how the work is divided, and what is made of the levels. Private."""
