"""How near a robot may seem to come to something, given that its pose is only an estimate."""

from __future__ import annotations

import numpy as np

from ..model import FloatArray
from .settings import ExecutorSettings

UNAVOIDABLE_ERROR = 0.02
"""Metres off its path that a robot may always be, or it could not leave a tight start."""
_LEAST_MARGIN = 0.015


def localisation_margin(clearance: float, settings: ExecutorSettings) -> float:
    """A robot's half of the clearance, less what tracking uses up, is for localisation error."""
    return max(clearance / 2 - settings.max_sway - 0.01, _LEAST_MARGIN)


def usable(room: FloatArray, margin: float) -> FloatArray:
    """How much of the room between its path and the map a robot may stray into."""
    return np.maximum(np.maximum(room - margin, room / 3), UNAVOIDABLE_ERROR)
