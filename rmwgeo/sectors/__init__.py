"""From checked layers to arrays, and the two tracers that read them. Private."""
