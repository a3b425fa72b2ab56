"""What a simulation must know of a vehicle beyond what a scenario says."""

from __future__ import annotations

import math

from ...model import Vehicle


def wheelbase(vehicle: Vehicle) -> float:
    """As stated, or with wheels near the front, but needing at most 31° for `turning_radius`."""
    length = vehicle.front + vehicle.back
    stated = vehicle.wheelbase or max(0.7 * vehicle.front, 0.3 * length)
    return min(stated, 0.6 * vehicle.turning_radius)


def steering_rate(vehicle: Vehicle, time_factor: float) -> float:
    """In rad/s, of a wheel amid the front axle. 0 if the vehicle states no `steering_time`."""
    seconds = time_factor * vehicle.steering_time
    return math.atan(wheelbase(vehicle) / vehicle.turning_radius) / seconds if seconds else 0.0
