"""How near a robot may seem to come to something, given that its pose is only an estimate."""

from __future__ import annotations

import numpy as np

from ...model import FloatArray, Vehicle
from ..settings import ExecutorSettings

UNAVOIDABLE_ERROR = 0.02
"""Metres off its path that a robot may always be, or it could not leave a tight start."""
_LEAST_MARGIN = 0.015


def localisation_margin(clearance: float, settings: ExecutorSettings) -> float:
    """A robot's half of the clearance, less what tracking uses up, is for localisation error."""
    return max(clearance / 2 - settings.max_sway - 0.01, _LEAST_MARGIN)


def side_errors(vehicle: Vehicle, across: FloatArray, turn: FloatArray) -> FloatArray:
    """Rows of how far the footprint juts out to the left and right of the one on the path."""
    front, back = across + vehicle.front * np.sin(turn), across - vehicle.back * np.sin(turn)
    return np.column_stack([np.maximum(front, back), -np.minimum(front, back)])


def usable(room: FloatArray, margin: float) -> FloatArray:
    """How much of the room between its path and the map a robot may stray into."""
    return np.maximum(np.maximum(room - margin, room / 3), UNAVOIDABLE_ERROR)
