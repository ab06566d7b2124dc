"""Files become plain frames: formats, national data sets, the project file and discovery. Private."""
