"""The layers and settings, their validation and repair. Private."""
