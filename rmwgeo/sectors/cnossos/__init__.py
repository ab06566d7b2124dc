"""What CNOSSOS-EU makes of a model and of a path. The modules named `compiled_` run; the others are to read."""
