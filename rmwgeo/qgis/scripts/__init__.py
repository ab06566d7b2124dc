"""The Processing scripts. They run in QGIS's own Python and import nothing else of rmwgeo."""
