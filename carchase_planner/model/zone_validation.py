"""Checks that zones are well formed. Messages name a zone by its index."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import limits
from .errors import InputError
from .names import is_name
from .scenario import Zone
from .trajectory import FloatArray

# A polygon with less area than this, in square metres, counts as having none.
_LEAST_AREA = 1e-12


def corners_of(zone: Zone) -> FloatArray:
    """Returns the zone's corners as rows of (x, y), without consecutive duplicates.

    A last corner that repeats the first, as in a closed ring, counts as a duplicate.
    """
    corners = np.array(zone.polygon, float)
    fresh: FloatArray = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    return fresh


def _meeting_point(corners: FloatArray) -> FloatArray | None:
    """Returns the first corner of an edge that crosses or touches another edge, or None."""
    points = (corners - corners[0]) @ np.array([1, 1j])
    edges = np.roll(points, -1) - points
    # Row i holds all corners in the frame of edge i, as complex numbers. The real part runs along
    # the edge, and the imaginary part to its left.
    seen = (points - points[:, None]) * edges.conj()[:, None]
    along, side, length = seen.real, np.sign(seen.imag), (edges * edges.conj()).real[:, None]
    own = np.eye(len(points), dtype=bool)
    own |= np.roll(own, 1, axis=1)
    side[own] = 0
    straddles = side * np.roll(side, -1, axis=1) < 0
    meets = (straddles & straddles.T) | ((side == 0) & (along >= 0) & (along <= length) & ~own)
    return corners[meets.any(axis=1).argmax()] if meets.any() else None


def _polygon_fault(zone: Zone) -> str | None:
    try:
        given = np.array(zone.polygon)
    except ValueError:
        given = np.empty(0, object)
    if given.dtype.kind not in "iuf" or (len(given.shape) != 1 and given.shape[1:] != (2,)):
        return "must be a list of [x, y] corners"
    if given.ndim == 1:
        return "must be a list of [x, y] corners" if given.size else "has no corners"
    if len(given) > limits.MAX_ZONE_CORNERS:
        return f"has {len(given):,} corners; the limit is {limits.MAX_ZONE_CORNERS:,}"
    usable = (abs(given) <= limits.MAX_COORDINATE).all(axis=1)
    if not usable.all():
        index = int(usable.argmin())
        return (
            f"must have finite corners within ±{limits.MAX_COORDINATE:g}, "
            f"but corner {index} is {given[index].tolist()}"
        )
    corners = corners_of(zone)
    if len(corners) < 3:
        return "needs at least 3 different corners"
    x, y = (corners - corners[0]).T
    area = abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    if len(corners) > 3 and (point := _meeting_point(corners)) is not None:
        return f"crosses or touches itself, on the edge from {point.tolist()}"
    return "has no area" if area < _LEAST_AREA else None


def _is_number(value: Any, low: float, high: float) -> bool:
    return isinstance(value, numbers.Real) and bool(low <= float(value) <= high)


def zone_fault(zone: Zone) -> str | None:
    """Returns a description of the zone's first fault, or None."""
    if not isinstance(zone, Zone):
        return f"must be a Zone, not {type(zone).__name__}"
    if fault := _polygon_fault(zone):
        return f"polygon {fault}"
    low, high, far = limits.MIN_VEHICLE_MEASURE, limits.MAX_VEHICLE_MEASURE, limits.MAX_COORDINATE
    if not (_is_number(zone.max_speed, low, high) or _is_number(zone.max_speed, 0, 0)):
        return f"max_speed must be 0 or from {low:g} to {high:g}, not {zone.max_speed!r:.60}"
    if zone.direction is not None and not _is_number(zone.direction, -far, far):
        return f"direction must be a finite yaw, not {zone.direction!r:.60}"
    for name in "keep_out", "no_parking":
        if not isinstance(value := getattr(zone, name), bool | np.bool_ | int):
            return f"{name} must be true or false, not {value!r:.60}"
    most = limits.MAX_ROBOTS
    if not (_is_number(zone.capacity, 0, most) and zone.capacity == int(zone.capacity)):
        return f"capacity must be a whole number from 0 to {most:,}, not {zone.capacity!r:.60}"
    if not (is_name(zone.door) or (isinstance(zone.door, str) and not zone.door)):
        most = limits.MAX_NAME_LENGTH
        return f"door must be a name of up to {most} characters, not {zone.door!r:.60}"
    rules = zone.keep_out, zone.max_speed, zone.no_parking, zone.capacity, zone.door
    if not any(rules) and zone.direction is None:
        return (
            "it has no rule: give keep_out, a max_speed above 0, a direction, no_parking, "
            "a capacity or a door"
        )
    return None


def validate_zones(zones: Sequence[Zone]) -> None:
    if not isinstance(zones, list | tuple):
        raise InputError(f"zones must be a list, not {type(zones).__name__}")
    if len(zones) > limits.MAX_ZONES:
        raise InputError(f"there are {len(zones):,} zones; the limit is {limits.MAX_ZONES:,}")
    corners = 0
    for index, zone in enumerate(zones):
        fault = zone_fault(zone)
        if not fault and (corners := corners + len(zone.polygon)) > limits.MAX_CORNERS:
            fault = f"the zones have over {limits.MAX_CORNERS:,} corners in all"
        if fault:
            raise InputError(f"zones[{index}]: {fault}")
