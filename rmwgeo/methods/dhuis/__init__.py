"""Attenuation by housing areas (Dhuis). Private."""
