"""Zones, limits, reconstruction and the points of measures, as data with their articles. No files. Private."""
