"""Rough driving times on one site, for choosing among robots and among stations."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import _core
from ..model import FloatArray, Pose, Station, Vehicle
from .site import Site

# The distance fields that are kept take at most this much memory.
_MOST_BYTES = 48_000_000
# A real route is about this many times as long as the field's, which ignores the turning circle.
_DETOUR = 1.1
# Seconds that a trip loses to speeding up, turning and braking.
_OVERHEAD = 4.0


def _straight(vehicle: Vehicle, metres: float) -> float:
    return abs(metres) / (vehicle.speed(1 if metres > 0 else -1) or vehicle.top_speed)


class TravelTimes:
    """Keeps the distance fields of the latest goals. Only the planning thread may use it."""

    def __init__(self) -> None:
        self._fields: dict[tuple[Site, Vehicle, Pose], _core.Region] = {}

    def to(self, site: Site, vehicle: Vehicle, poses: Sequence[Pose], goal: Station) -> FloatArray:
        """Seconds from each pose to the goal. Infinity proves that the vehicle cannot get there."""
        metres = self._field(site, vehicle, goal.pose).distances(np.array(poses, float))
        if goal.goal_tolerance or goal.goal_heading != "exact":
            # The robot may end at another pose, so the field of this one proves nothing.
            direct = np.hypot(*(np.array(poses, float) - goal.pose)[:, :2].T)
            metres = np.where(np.isfinite(metres), metres, 3 * direct)
        seconds = _DETOUR * metres / vehicle.top_speed
        return np.asarray(seconds + _OVERHEAD + _straight(vehicle, goal.approach))

    def between(self, site: Site, vehicle: Vehicle, start: Station, goal: Station) -> float:
        if start.pose == goal.pose:
            return 0.0
        driving = self.to(site, vehicle, [start.pose], goal)[0]
        return float(driving) + _straight(vehicle, start.departure)

    def _field(self, site: Site, vehicle: Vehicle, goal: Pose) -> _core.Region:
        key, fields = (site, vehicle, Pose(*goal)), self._fields
        if key in fields:
            # Move it to the end, so that the least recently used is the first.
            fields[key] = fields.pop(key)
            return fields[key]
        field = fields[key] = site.field_to(goal, vehicle)
        kept = {each: fields[each] for each in fields if each[0] in (site, *site.baselines)}
        excess = sum(each.bytes for each in kept.values()) - _MOST_BYTES
        while excess > 0 and len(kept) > 1:
            excess -= kept.pop(next(iter(kept))).bytes
        self._fields = kept
        return field
