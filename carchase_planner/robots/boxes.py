"""Gaps between rectangles, many at a time. The core's `geometry/` does the arithmetic.

A box is a row of six numbers: the x and y of its centre, its yaw, half its length, half its width,
and a radius by which it is grown on all sides. A disc is a box that has only a radius. The gap
between two boxes is their distance, or minus the depth of their overlap.

`gaps(first, second)` compares two arrays row by row. `BoxSet(boxes).near(others, margin)` finds all
pairs with a gap below `margin`. It returns three arrays: the row in `others`, the row in `boxes`,
and the gap.
"""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._core import BoxSet, footprints_at, gaps
from ..core_input import core_vehicle
from ..model import FloatArray, Vehicle

__all__ = ["BoxSet", "footprints", "gaps"]


def footprints(vehicle: Vehicle, poses: ArrayLike) -> FloatArray:
    """Returns the box that the vehicle covers at each pose. A pose is a row of x, y and yaw."""
    return footprints_at(core_vehicle(vehicle), poses)
