"""Gaps between rectangles, many at a time.

A box is a row of centre x and y, yaw, half length, half width, and a radius by which it is grown
all round. A disc is a box with only a radius.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model import FloatArray, Vehicle

Indices = NDArray[np.intp]
_CORNERS = np.array([[1.0, 1.0, -1.0, -1.0], [1.0, -1.0, 1.0, -1.0]])[:, :, None]
_CHUNK = 64


def footprints(vehicle: Vehicle, poses: ArrayLike) -> FloatArray:
    """The boxes that a vehicle fills at rows of (x, y, yaw)."""
    x, y, yaw = np.asarray(poses, float).reshape(-1, 3).T
    shift = (vehicle.front - vehicle.back) / 2
    boxes = np.zeros((len(x), 6))
    boxes[:, :3] = np.column_stack([x + shift * np.cos(yaw), y + shift * np.sin(yaw), yaw])
    boxes[:, 3:5] = (vehicle.front + vehicle.back) / 2, vehicle.width / 2
    return boxes


def _seen_from(own: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The separation along `own`'s axes, and its distance from `other`'s nearest corner."""
    cos, sin = np.cos(own[:, 2]), np.sin(own[:, 2])
    dx, dy, turn = (other[:, :3] - own[:, :3]).T
    along, across = _CORNERS[0] * other[:, 3], _CORNERS[1] * other[:, 4]
    x = cos * dx + sin * dy + np.cos(turn) * along - np.sin(turn) * across
    y = cos * dy - sin * dx + np.sin(turn) * along + np.cos(turn) * across
    beyond_x = np.maximum(x.min(axis=0), -x.max(axis=0)) - own[:, 3]
    beyond_y = np.maximum(y.min(axis=0), -y.max(axis=0)) - own[:, 4]
    corners = np.hypot(np.maximum(abs(x) - own[:, 3], 0), np.maximum(abs(y) - own[:, 4], 0))
    return np.maximum(beyond_x, beyond_y), corners.min(axis=0)


def gaps(first: FloatArray, second: FloatArray) -> FloatArray:
    """Row by row, the distance between two boxes, or minus the depth of their overlap."""
    (apart, distance), (other_apart, other) = _seen_from(first, second), _seen_from(second, first)
    separation = np.maximum(apart, other_apart)
    gap: FloatArray = np.where(separation > 0, np.minimum(distance, other), separation)
    return gap - first[:, 5] - second[:, 5]


def all_gaps(first: FloatArray, second: FloatArray) -> FloatArray:
    """The gap between each row of `first` and each of `second`."""
    pairs = gaps(np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1)))
    return pairs.reshape(len(first), len(second))


def bounds(boxes: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The least and the greatest x and y of each box."""
    cos, sin = abs(np.cos(boxes[..., 2])), abs(np.sin(boxes[..., 2]))
    length, width = boxes[..., 3], boxes[..., 4]
    half = np.stack([cos * length + sin * width, sin * length + cos * width], -1) + boxes[..., 5:]
    return boxes[..., :2] - half, boxes[..., :2] + half


class BoxSet:
    """Boxes that many paths are compared with."""

    def __init__(self, boxes: FloatArray) -> None:
        self.boxes = boxes
        self._low, self._high = bounds(boxes)

    def near(self, path: FloatArray, margin: float) -> tuple[Indices, Indices, FloatArray]:
        """The row of `path`, the row of the set and the gap, for each gap under `margin`."""
        rows, members = np.hstack([np.empty((2, 0), np.intp), *self._candidates(path, margin)])
        gap = gaps(path[rows], self.boxes[members]) if len(rows) else np.empty(0)
        close = gap < margin
        return rows[close], members[close], gap[close]

    def _candidates(self, path: FloatArray, margin: float) -> Iterator[Indices]:
        # Neighbouring rows of a path lie close together, so one test rules out most of the set.
        for first in range(0, len(path), _CHUNK):
            low, high = bounds(path[first : first + _CHUNK])
            low, high = low - margin, high + margin
            around = (self._low <= high.max(axis=0)) & (self._high >= low.min(axis=0))
            members = np.flatnonzero(around[:, 0] & around[:, 1])
            meet = (self._low[members] <= high[:, None]) & (self._high[members] >= low[:, None])
            rows, columns = np.nonzero(meet[..., 0] & meet[..., 1])
            yield np.array([rows + first, members[columns]])
