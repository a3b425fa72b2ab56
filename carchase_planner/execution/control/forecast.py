"""Where a robot's footprint will be over the next metres, given how far off its path it is now."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...model import FloatArray, Vehicle
from ..boxes import footprints
from ..planar import advance
from ..signals import Odometry
from .brakes import braking_room
from .tracker import Tracker

# Metres looked at beyond the braking distance, so that a robot can stop well short.
_BEYOND = 0.35
_LONGEST_STEP, _MOST_STEPS = 0.08, 80
_ROLLING_SPEED = 0.08


class Forecast(NamedTuple):
    places: FloatArray
    across: FloatArray
    """Metres to the left of the path."""
    turn: FloatArray
    poses: FloatArray
    planned_poses: FloatArray


class Envelope(NamedTuple):
    """The footprints that a robot may fill before it stops, and where its plan has them."""

    footprints: FloatArray
    planned: FloatArray


def horizon(tracker: Tracker, stop: float) -> float:
    return min(tracker.stopping_place + _BEYOND, stop)


def forecast(tracker: Tracker, stop: float) -> Forecast:
    segment, controller, odometry = (
        tracker.path.segments[0],
        tracker.driver.controller,
        tracker.odometry,
    )
    start, pose = tracker.progress, tracker.pose
    if odometry and tracker.under_way:
        # The last command's prediction lacks the latest odometry, which may have jumped.
        pose = tracker.estimator.predict(odometry, tracker.driver.acts_at)
        start = segment.project(pose, start, math.inf)[0]
    end = max(horizon(tracker, stop), start)
    step = min(tracker.path.vehicle.turning_radius / 10, _LONGEST_STEP)
    step = max(step, (end - start) / _MOST_STEPS)
    rows = np.array([*controller.forecast(segment, start, pose, end, step)])
    places, across, turn, planned = rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3:]
    yaw = planned[:, 2]
    poses = planned + np.column_stack([-across * np.sin(yaw), across * np.cos(yaw), turn])
    return Forecast(places, across, turn, poses, planned)


def rolling_envelope(vehicle: Vehicle, odometry: Odometry, braking: float) -> FloatArray:
    """The footprints of a robot that nobody steers, until it has rolled to rest."""
    speed = odometry.speed if abs(odometry.speed) > _ROLLING_SPEED else 0.0
    length = math.copysign(braking_room(abs(speed), braking), speed)
    parts = np.linspace(0, length, 1 + min(math.ceil(abs(length) / 0.3), _MOST_STEPS))
    return footprints(vehicle, [advance(odometry.pose, part, 0.0) for part in parts.tolist()])
