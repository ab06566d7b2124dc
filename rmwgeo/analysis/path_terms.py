"""What a method makes of the compiled engine's log of the paths to one point."""

from typing import NamedTuple

import numpy as np

from ..acoustics.maths import decibels, energy


class PathTerms(NamedTuple):
    """One value for each path."""

    emitter: np.ndarray
    direction: tuple[np.ndarray, np.ndarray]
    """From which the sound arrives: east and north."""
    reflections: np.ndarray
    mirrors: np.ndarray
    """Rows of x and y of each mirror, from the receiver."""
    source: np.ndarray
    """x and y, from the receiver."""
    section: dict[str, np.ndarray]
    """The columns that describe the paths."""
    terms: dict[str, np.ndarray]
    """The columns that add up to their levels."""
    heard: np.ndarray
    """Their power per period and octave."""


def weighted_losses(power: np.ndarray, losses: np.ndarray) -> np.ndarray:
    """Per loss and path one number in dB: what the sum over the octaves loses when that loss is applied next.

    `power` has the shape (paths, octaves), and `losses` (losses, octaves, paths).
    """
    left = [power, *(power * energy(-loss.T) for loss in np.cumsum(losses, axis=0))]
    return -np.diff(decibels(np.sum(left, axis=2)), axis=0)
