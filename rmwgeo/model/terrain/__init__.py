"""The ground level as one surface, from height lines, height points and rasters. Private."""
