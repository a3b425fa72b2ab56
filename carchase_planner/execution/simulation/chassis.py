"""What a simulation must know of a vehicle beyond what a scenario says."""

from __future__ import annotations

from ...model import Vehicle


def wheelbase(vehicle: Vehicle) -> float:
    """Front wheels near the front, but needing at most 31 degrees for `turning_radius`."""
    length = vehicle.front + vehicle.back
    return min(max(0.7 * vehicle.front, 0.3 * length), 0.6 * vehicle.turning_radius)
