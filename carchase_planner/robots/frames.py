"""The latest transforms between named frames, as TF keeps them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..model import FloatArray, InputError, Pose

_MAX_FRAMES = 100_000
_MAX_DEPTH = 100
_UPRIGHT = math.cos(math.pi / 4)


class _Link(NamedTuple):
    parent: str
    matrix: FloatArray
    stamp: float


class FrameTree:
    """A frame between the two that are asked about may be tilted or upside down, as sensors are."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}
        self._from_the_future: set[str] = set()

    def set(self, parent: str, child: str, matrix: FloatArray, stamp: float = math.inf) -> None:
        """Store `matrix`, the child's 4 by 4 pose in its parent. A static transform has no stamp.

        A transform that is older than the stored one is dropped. The exception is a stored one that
        `pose_of` has found to be stamped in the future: then the clock has been set back.
        """
        kept = self._links.get(child)
        if kept and stamp < kept.stamp < math.inf and child not in self._from_the_future:
            return
        if kept or len(self._links) < _MAX_FRAMES:
            self._links[child] = _Link(parent, matrix, stamp)
            self._from_the_future.discard(child)

    def _ancestors(self, frame: str) -> dict[str, tuple[FloatArray, float]]:
        """Returns the frame's pose in each ancestor, with the oldest stamp that went into it."""
        matrix, stamp = np.eye(4), math.inf
        found = {frame: (matrix, stamp)}
        while (link := self._links.get(frame)) and len(found) < _MAX_DEPTH:
            frame, matrix, stamp = link.parent, link.matrix @ matrix, min(stamp, link.stamp)
            if frame in found:
                break
            found[frame] = matrix, stamp
        return found

    def pose_of(
        self, frame: str, within: str, not_before: float, not_after: float = math.inf
    ) -> Pose:
        """Returns the planar pose of `frame` in the frame `within`.

        Raises `InputError` unless transforms stamped `not_before` or later join the two frames.
        A transform stamped after `not_after` is used, but any later `set` replaces it.
        """
        own, other = self._ancestors(frame), self._ancestors(within)
        links = ((name, self._links.get(name)) for name in (*own, *other))
        self._from_the_future.update(
            name for name, link in links if link and link.stamp > not_after
        )
        common = next((name for name in own if name in other), None)
        if common is None:
            raise InputError(f"no transform joins {frame!r} to {within!r}")
        if min(own[common][1], other[common][1]) < not_before:
            raise InputError(f"the transform from {frame!r} to {within!r} is out of date")
        matrix = np.linalg.solve(other[common][0], own[common][0])
        if not matrix[2, 2] >= _UPRIGHT:
            raise InputError(f"{frame!r} is not upright in {within!r}")
        return Pose(
            float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0])
        )
