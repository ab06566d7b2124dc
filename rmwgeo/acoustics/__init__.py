"""The regulation as small pure functions. No GIS, no user files. Private."""
