"""Puts into words what each robot is doing, and if it stands, the true cause."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from ..._core import OdometryFault
from ..control.tracker import Tracker
from ..planar import displacement, relative
from ..settings import ExecutorSettings
from ..signals import RobotState, RobotStatus
from .bystander import Bystander
from .pace import Pace
from .roster import Roster

# Seconds for which a robot stands obstructed before that counts as a fault.
_BLOCKED_AFTER = 3.0
# Stamps that are this many seconds early, or late, are worth a warning.
_EARLY, _LATE = 0.1, 0.25
_ODOMETRY_FAULTS = {
    OdometryFault.IMPOSSIBLE_TWIST: "its odometry has a speed or yaw rate that it cannot have",
    OdometryFault.FROZEN_TWIST: "its odometry has hung: it keeps reporting the same speed, "
    "although it was told to brake",
    OdometryFault.FROZEN_POSE: "its odometry has hung: its pose stays the same, although its "
    "wheels turned. If they only spun, resume",
    OdometryFault.POSE_STAYS: "its pose stays, although its wheels turned: they slip, it has hit "
    "something, or its odometry has hung. See to it, and then resume",
}


class Hindrance(NamedTuple):
    """What keeps a robot from driving on."""

    robot: str
    """Empty for the map."""
    obstructed_for: float = 0.0
    """Seconds, if it is a footprint that is in the way and not a rule."""


class StatusReport(NamedTuple):
    roster: Roster
    hindrance_of: Callable[[str], Hindrance | None]
    overtaken_by: Mapping[str, str]
    """For robots on the floor of a reserved one that may come before they have left it."""
    hurried: Mapping[str, float]
    """Robots that must get off such floor faster than the fleet's pace allows."""
    paused: bool
    pace: Pace
    settings: ExecutorSettings
    now: float

    def statuses(self) -> dict[str, RobotStatus]:
        statuses = {name: self.status(name) for name in self.roster.trackers}
        for name, each in self.roster.bystanders.items():
            if each.refusal or each.odometry:
                statuses[name] = _bystander_status(each, self.now)
        return statuses

    def warnings(self) -> dict[str, str]:
        found = {name: self._warning(name) for name in self.roster.trackers}
        for name, each in self.roster.bystanders.items():
            if each.is_stranded(self.now):
                found[name] = "it stands far behind its trajectory, and nothing here drives it"
        return {name: text for name, text in found.items() if text}

    def _warning(self, name: str) -> str:
        tracker, other = self.roster.trackers[name], self.overtaken_by.get(name)
        late = other and f"it may not be out of the way of {other} in time, so hold that back"
        halt = self._remark(name) if self.pace.halts and tracker.busy else ""
        cut = self.roster.control.corrections(name)
        gate = f"{cut} of its commands were beyond its limits, and were cut back" if cut else ""
        warnings = late, halt, gate, _brake_warning(tracker), _clock_warning(tracker)
        return "; ".join(filter(None, warnings))

    def _remark(self, name: str) -> str:
        if name in self.hurried and not self.paused:
            return "getting out of a reserved robot's way, though the control loop was held up"
        return self.pace.remark

    def status(self, name: str) -> RobotStatus:
        tracker, hindrance = self.roster.trackers[name], self.hindrance_of(name)
        path, delay = tracker.path, 0.0
        if path.segments:
            # Of the trajectory that it is on, which need not be its latest.
            timetable = path.segments[0].timetable or path.timetable
            delay = max(self.now - timetable.time_at(tracker.reached), 0.0)
        lasting = bool(hindrance and hindrance.obstructed_for > _BLOCKED_AFTER)
        lasting = lasting and not self._is_explained(name, hindrance.robot if hindrance else "")
        if hindrance and (bystander := self.roster.bystanders.get(hindrance.robot)):
            lasting |= bystander.is_stranded(self.now)
        paused = self.paused or (self.pace.halts and name not in self.hurried)
        state, detail = _fault(tracker, self.settings, self.now) or _activity(
            tracker, hindrance, lasting, paused, self.now
        )
        remark = self._remark(name) if state is RobotState.DRIVING and not self.pace.halts else ""
        detail = "; ".join(filter(None, [detail, remark, self._warning(name)]))
        return RobotStatus(state, detail, path.end - tracker.progress, delay, tracker.path_error)

    def _is_explained(self, name: str, other: str) -> bool:
        """Whether the robot in its way will move on, or has a fault that says why it does not."""
        seen = {name}
        while (tracker := self.roster.trackers.get(other)) and other not in seen:
            seen.add(other)
            if _fault(tracker, self.settings, self.now) or tracker.stuck:
                return True
            if not tracker.path.segments:
                return False
            if not (further := self.hindrance_of(other)) or not (other := further.robot):
                return True
        if bystander := self.roster.bystanders.get(other):
            return bool(bystander.refusal) or bystander.is_due_to_move(self.now)
        return False


def _brake_warning(tracker: Tracker) -> str:
    brakes = tracker.brakes
    if not brakes.weak:
        return ""
    return f"it brakes at {brakes.found:.2f} m/s², not the declared {brakes.declared:g}"


def _clock_warning(tracker: Tracker) -> str:
    estimator = tracker.estimator
    lead, correction = estimator.clock_lead, estimator.clock_correction
    if lead > _EARLY:
        return f"its clock is {lead:.2f} s ahead of the executor's"
    if correction < 0:
        return f"its clock is {-correction:.2f} s behind the executor's"
    if lead < -_LATE:
        return f"its odometry comes {-lead:.2f} s late, or its clock is behind"
    return ""


def why_stuck(tracker: Tracker) -> str:
    doubt = ", or else its odometry has hung" if tracker.unmoved else ""
    return f"it is told to move, and does not{doubt}"


def why_stale(tracker: Tracker, settings: ExecutorSettings, now: float) -> tuple[RobotState, str]:
    """For a robot that has had odometry, and now has none to drive by."""
    assert tracker.odometry
    fault = tracker.estimator.fault
    if fault in _ODOMETRY_FAULTS:
        cause = _ODOMETRY_FAULTS[fault]
    elif tracker.estimator.clock_lead > settings.max_clock_skew or tracker.odometry.stamp > now:
        cause = f"its odometry is stamped beyond max_clock_skew ({settings.max_clock_skew:g} s)"
    else:
        cause = f"its odometry is {now - tracker.odometry.stamp:.1f} s old"
    slips = fault == OdometryFault.POSE_STAYS
    action = "braking" if tracker.commanded_to_move else "stopped"
    return RobotState.STUCK if slips else RobotState.STALE_ODOMETRY, f"{action}, as {cause}"


def _fault(
    tracker: Tracker, settings: ExecutorSettings, now: float
) -> tuple[RobotState, str] | None:
    odometry = tracker.odometry
    if tracker.off_path:
        leapt = tracker.leapt and tracker.path_error <= settings.max_path_error
        where = "its pose leapt along" if leapt else f"{tracker.path_error:.2f} m off"
        advice = "Plan again, or put it back and resume"
        return RobotState.OFF_PATH, f"stopped, {where} its path. {advice}"
    if odometry is None:
        return RobotState.STALE_ODOMETRY, "no odometry yet"
    if tracker.unseen and tracker.is_stale(now):
        return RobotState.STALE_ODOMETRY, (
            "it braked without odometry, so its way on from where it was last seen is kept free "
            "until it is seen again, or ~/forget is called"
        )
    if not tracker.path.segments or not tracker.is_stale(now):
        return None
    return why_stale(tracker, settings, now)


def _activity(
    tracker: Tracker, hindrance: Hindrance | None, lasting: bool, paused: bool, now: float
) -> tuple[RobotState, str]:
    path = tracker.path
    if not path.segments:
        return RobotState.CANCELLED if tracker.cancelled else RobotState.ARRIVED, tracker.remark
    if paused:
        return RobotState.PAUSED, ""
    if tracker.stuck:
        return RobotState.STUCK, why_stuck(tracker)
    if not tracker.commanded_to_move and not tracker.manoeuvring:
        timetable = path.segments[0].timetable or path.timetable
        if (wait := timetable.time_at(tracker.reached) - now) > 0:
            return RobotState.SCHEDULED, f"due to set off in {wait:.1f} s"
        if hindrance and hindrance.robot:
            if lasting:
                return (
                    RobotState.BLOCKED,
                    f"by {hindrance.robot}, which stands in its way. Plan again",
                )
            return RobotState.WAITING, f"for {hindrance.robot}"
        if lasting:
            return RobotState.OFF_PATH, (
                f"stopped, {tracker.path_error:.2f} m off its path with too little room to get "
                "back. Plan again, or put it back and resume"
            )
    if tracker.brakes.weak:
        return RobotState.WEAK_BRAKES, "driving more slowly"
    return RobotState.DRIVING, "rejoining its path" if tracker.manoeuvring else ""


def _bystander_status(bystander: Bystander, now: float) -> RobotStatus:
    path, pose = bystander.path, bystander.pose(now)
    if bystander.refusal:
        return RobotStatus(RobotState.REFUSED, bystander.refusal.cause, 0.0, 0.0, 0.0)
    progress, seen = bystander.progress(now)
    remaining = path.end - progress
    delay = max(now - path.timetable.time_at(progress), 0.0) if seen and remaining > 0 else 0.0
    error = displacement(path.vehicle, relative(path.pose_at(progress), pose)) if pose else 0.0
    detail = "reserved in a plan, and not driven by this executor"
    return RobotStatus(RobotState.UNMANAGED, detail, remaining, delay, error)
