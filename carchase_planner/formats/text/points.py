"""Reads points in the plane, which may have a z coordinate as in ROS."""

from __future__ import annotations

from .field import Field

# The largest z that is accepted, in metres. Simulators spawn robots at about this height.
_MOST_HEIGHT = 0.2


def read_point(field: Field) -> tuple[float, float]:
    x, y, z = field.numbers("x", "y", "z", last=0.0)
    if abs(z) > _MOST_HEIGHT:
        raise field.fault(f"z must be 0, as all robots are on one floor, not {z:g}")
    return x, y
