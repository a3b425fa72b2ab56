"""Puts a controlled robot's faults and warnings into words."""

from __future__ import annotations

from ..._core import Estimator, OdometryFault
from ..settings import ExecutorSettings
from .tracker import Tracker

# A warning is given if a robot's stamps are this many seconds ahead of the control loop's clock.
_AHEAD = 0.1
# A warning is given if a robot's stamps are this many seconds old on arrival.
_LATE = 0.25
_ODOMETRY_FAULTS = {
    OdometryFault.IMPOSSIBLE_TWIST: "its odometry has a speed or yaw rate that it cannot have",
    OdometryFault.FROZEN_TWIST: "its odometry has hung: it keeps reporting the same speed, "
    "although it was told to brake",
    OdometryFault.FROZEN_POSE: "its odometry has hung: its pose stays the same, although its "
    "wheels turned. If they only spun, resume",
    OdometryFault.POSE_STAYS: "its pose stays the same, although its wheels turned: they slip, "
    "it has hit something, or its odometry has hung. Check the robot, and then resume",
}


def brake_warning(tracker: Tracker) -> str:
    brakes = tracker.brakes
    if not brakes.weak:
        return ""
    return f"it brakes at {brakes.found:.2f} m/s², not the declared {brakes.declared:g}"


def clock_warning(tracker: Tracker) -> str:
    estimator = tracker.estimator
    lead, correction = estimator.clock_lead, estimator.clock_correction
    if lead > _AHEAD:
        return f"its clock is {lead:.2f} s ahead of the executor's"
    if correction < 0:
        return f"its clock is {-correction:.2f} s behind the executor's"
    if lead < -_LATE:
        return f"its odometry comes {-lead:.2f} s late, or its clock is behind"
    return ""


def why_stuck(tracker: Tracker) -> str:
    doubt = ", or else its odometry has hung" if tracker.unmoved else ""
    return f"it is told to move, and does not{doubt}"


def why_unusable(estimator: Estimator, settings: ExecutorSettings, now: float) -> str:
    """Returns why a robot has no odometry that it can be driven by."""
    if not estimator.odometry:
        return "it has no odometry yet"
    if estimator.fault in _ODOMETRY_FAULTS:
        return _ODOMETRY_FAULTS[estimator.fault]
    if estimator.clock_lead > settings.max_clock_skew or estimator.odometry.stamp > now:
        return f"its odometry is stamped beyond max_clock_skew ({settings.max_clock_skew:g} s)"
    return f"its odometry is {now - estimator.odometry.stamp:.1f} s old"


def why_stale(tracker: Tracker, settings: ExecutorSettings, now: float) -> str:
    action = "braking" if tracker.commanded_to_move else "stopped"
    return f"{action}, as {why_unusable(tracker.estimator, settings, now)}"
