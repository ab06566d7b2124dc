"""The standard measurement method. Private."""
