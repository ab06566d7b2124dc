"""The Processing scripts and their installer. Private."""
