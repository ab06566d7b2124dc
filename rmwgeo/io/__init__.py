"""Reading and writing. Private."""
