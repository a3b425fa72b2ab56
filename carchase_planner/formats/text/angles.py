"""Reads angles, which may be written in degrees or measured clockwise."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping

from .field import Field

SENSE_KEY = "counter_clockwise"
# In radians, with a margin for a full turn that was rounded up.
_FULL_TURN = 2 * math.pi + 0.01


def read_angle(field: Field, *, degrees: bool) -> float:
    """Returns the angle in radians. `degrees` says that the field is written in degrees."""
    if not degrees:
        return field.number()
    return math.radians(field.number() if abs(field.number()) <= 360 else field.number() % 360)


def is_clockwise(given: Mapping[str, Field], counter_clockwise: bool) -> bool:
    """True if yaw is clockwise in a CL-CBS file. The file's own key overrides the argument."""
    return not (given[SENSE_KEY].flag() if SENSE_KEY in given else counter_clockwise)


def looks_like_degrees(radians: float) -> bool:
    return abs(radians) > _FULL_TURN


def warn_of_degrees(field: Field, key_in_degrees: str) -> None:
    text = f"the yaw looks like degrees, but is read as radians; {key_in_degrees} takes degrees"
    warnings.warn(f"{field.place()}: {text}", stacklevel=4)
