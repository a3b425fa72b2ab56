"""What a simulation must know of a vehicle beyond what a scenario says."""

from __future__ import annotations

import math

from ..model import Vehicle


def wheelbase(vehicle: Vehicle) -> float:
    """Returns the vehicle's own wheelbase, or a guess if it states none.

    The guess puts the front axle near the front of the body, but no farther forward than lets a
    steering angle of 31° reach `turning_radius`.
    """
    near_the_front = max(0.7 * vehicle.front, 0.3 * (vehicle.front + vehicle.back))
    return vehicle.wheelbase or min(near_the_front, 0.6 * vehicle.turning_radius)


def steering_rate(vehicle: Vehicle, time_factor: float) -> float:
    """Returns the rad/s of a wheel in the front axle's middle, or 0 without a `steering_time`."""
    seconds = time_factor * vehicle.steering_time
    return math.atan(wheelbase(vehicle) / vehicle.turning_radius) / seconds if seconds else 0.0
