"""Warning of traffic that is faster or slower than a formula holds for."""

import numpy as np

from ..language import Message
from .layer import Layer


def report_speeds(
    roads: Layer,
    busy: np.ndarray,
    speed: np.ndarray,
    valid: tuple[float, float],
    vehicle: str,
    code: str,
    message: Message,
) -> None:
    """`busy` and `speed` are one vehicle class's, per link and period."""
    outside = busy & ((speed < valid[0]) | (speed > valid[1]))
    first = speed[np.arange(len(speed)), outside.argmax(axis=1)]
    roads.report(outside.any(axis=1), "warning", code, message, f"v_{vehicle}", first)
