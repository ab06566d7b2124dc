"""Plots and documents. Private."""
