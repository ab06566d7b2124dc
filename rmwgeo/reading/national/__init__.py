"""The national data sets, as they are downloaded, turned into our layers and columns. Private."""
