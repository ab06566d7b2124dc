"""Levels become answers: contours, exposure, comparison, explanation, assessment and design. Private."""
