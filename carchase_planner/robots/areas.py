"""Tests footprints against the polygons of zones. Boxes are as in `boxes`."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from .._core import Polygon
from ..model import FloatArray, Zone
from ..model.zone_validation import corners_of

# Radians by which a robot that crosses a zone at right angles may be turned against it.
_BEYOND_SQUARE = 0.1


class Area:
    """The floor that some zones cover together."""

    def __init__(self, zones: Iterable[Zone]) -> None:
        self._polygons = [Polygon(corners_of(zone).tolist()) for zone in zones]

    def __bool__(self) -> bool:
        return bool(self._polygons)

    def touches(self, boxes: FloatArray, gap: float = 0.0) -> NDArray[np.bool_]:
        """For each box: true if it comes closer to the area than `gap`."""
        touching = np.zeros(len(boxes), bool)
        for polygon in self._polygons:
            touching[polygon.touched_by(boxes, gap)] = True
        return touching


class OneWayZones:
    def __init__(self, zones: Iterable[Zone] = ()) -> None:
        self._zones = [(Area([z]), z.direction) for z in zones if z.direction is not None]

    def forbid(self, poses: FloatArray, gears: FloatArray) -> NDArray[np.bool_]:
        """For each row of x, y and yaw: true if a robot there must not drive in that gear."""
        axles = np.column_stack([poses, np.zeros((len(poses), 3))])
        forbidden = np.zeros(len(poses), bool)
        for area, direction in self._zones:
            is_against = gears * np.cos(poses[:, 2] - direction) < -math.sin(_BEYOND_SQUARE)
            forbidden |= is_against & area.touches(axles)
        return forbidden
