"""Points on the floor, which ROS writes with a height."""

from __future__ import annotations

from .field import Field

# In metres. A simulator drops a robot from about so high.
_MOST_HEIGHT = 0.2


def read_point(field: Field) -> tuple[float, float]:
    x, y, z = field.numbers("x", "y", "z", last=0.0)
    if abs(z) > _MOST_HEIGHT:
        raise field.fault(f"z must be 0, as all robots are on one floor, not {z:g}")
    return x, y
