"""Results become files: GeoPackages, rasters, styles, spreadsheets and the QGIS project. Private."""
