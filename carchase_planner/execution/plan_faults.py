"""Refuses plans that are malformed, whatever the robots are doing."""

from __future__ import annotations

import math

import numpy as np

from ..model import InputError, PassingOrder, Plan, Trajectory, Vehicle
from ..model.trajectory import OPTIONAL_FIELDS
from ..model.validation import samples_fault, validate_sample_count, vehicle_fault

# Metres and radians by which rounded samples may miss a drivable arc.
_SLACK = 0.01


def _motion_fault(trajectory: Trajectory, vehicle: Vehicle) -> str | None:
    length, turn = trajectory.steps()
    chord = length * np.sinc(turn / (2 * np.pi))
    if (np.diff(trajectory.x) ** 2 + np.diff(trajectory.y) ** 2 - chord**2 > _SLACK**2).any():
        return "its trajectory slides sideways"
    if (abs(turn) > abs(length) / vehicle.turning_radius * (1 + _SLACK) + _SLACK).any():
        return "its trajectory turns more tightly than turning_radius"
    if vehicle.forward_only and (length < -_SLACK).any():
        return "its trajectory reverses, but the vehicle is forward_only"
    if vehicle.reverse_only and (length > _SLACK).any():
        return "its trajectory drives forwards, but the vehicle is reverse_only"
    return None


def _order_fault(order: PassingOrder) -> str | None:
    columns = (order.leader, order.leader_distance, order.follower, order.follower_distance)
    if len({len(column) for column in columns}) > 1:
        return "its arrays differ in length"
    if len(order) and max(order.leader.max(), order.follower.max()) >= len(order.robots):
        return f"it refers to a robot beyond the {len(order.robots)} that it lists"
    distances = np.concatenate([order.leader_distance, order.follower_distance])
    if not np.isfinite(distances).all():
        return "its distances must be finite"
    return None


def _room_fault(trajectory: Trajectory) -> str | None:
    for name in OPTIONAL_FIELDS:
        room = getattr(trajectory, name)
        if len(room) not in (0, len(trajectory.t)) or not (np.asarray(room) >= 0).all():
            return f"{name} must be empty, or hold a value of 0 or more for each sample"
    return None


def _fault(trajectory: Trajectory) -> str | None:
    if trajectory.vehicle is None:
        return "its trajectory has no vehicle"
    if not math.isfinite(trajectory.start_time):
        return f"start_time is {trajectory.start_time}"
    return vehicle_fault(trajectory.vehicle) or samples_fault(trajectory) or _room_fault(trajectory)


def is_usable(trajectory: Trajectory) -> bool:
    """True if the trajectory says where a footprint is. It need not be drivable."""
    return _fault(trajectory) is None


def age_of(plan: Plan, now: float) -> float:
    """Returns the seconds since the plan's earliest start time."""
    return now - min((each.start_time for each in plan.trajectories), default=now)


def checked_vehicles(plan: Plan) -> dict[str, Vehicle]:
    """Returns each planned robot's vehicle. Raises `InputError` if the plan cannot be driven."""
    if not plan.solved:
        raise InputError(f"the plan's status is {plan.status.name}: {plan.message}")
    for what, trajectories in ("the plan", plan.trajectories), ("reserved", plan.reserved):
        validate_sample_count(sum(np.size(each.t) for each in trajectories), what)
    vehicles = {}
    for trajectory in plan.trajectories:
        name, vehicle = trajectory.name, trajectory.vehicle
        if name in vehicles:
            raise InputError(f"{name} has more than one trajectory", [name])
        fault = _fault(trajectory)
        if fault or vehicle is None or (fault := _motion_fault(trajectory, vehicle)):
            raise InputError(f"{name}: {fault}", [name])
        vehicles[name] = vehicle
    for trajectory in plan.reserved:
        if fault := _fault(trajectory):
            raise InputError(f"the reserved {trajectory.name}: {fault}", [trajectory.name])
    if not 0 <= plan.clearance < math.inf:
        raise InputError(f"the plan's clearance is {plan.clearance}")
    if fault := _order_fault(plan.passing_order):
        raise InputError(f"the passing order is malformed: {fault}")
    return vehicles
