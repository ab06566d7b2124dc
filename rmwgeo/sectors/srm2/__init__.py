"""What SRM2 makes of a model and of a path. `terms` is the version to read; `evaluate` is the one that runs."""
