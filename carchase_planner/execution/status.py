"""Describes what each robot is doing and, if it stands, why."""

from __future__ import annotations

from typing import NamedTuple

from .._core import OdometryFault
from ..robots.control.fleet_driver import FleetDriver
from ..robots.control.tracker import Tracker
from ..robots.control.wording import why_stale, why_stuck
from ..robots.planar import displacement, relative
from ..robots.settings import ExecutorSettings
from ..robots.signals import Hindrance, RobotState, RobotStatus
from .crossings import Crossings
from .roster import Roster
from .uncontrolled import UncontrolledRobot

# Seconds for which a robot stands obstructed before that counts as a fault.
_BLOCKED_AFTER = 3.0


class StatusReport(NamedTuple):
    roster: Roster
    driver: FleetDriver
    crossings: Crossings
    paused: bool
    now: float

    def statuses(self) -> dict[str, RobotStatus]:
        statuses = {name: self.status(name) for name in self.roster.trackers}
        for name, each in self.roster.uncontrolled.items():
            if each.refusal or each.odometry:
                statuses[name] = _uncontrolled_status(each, self.now)
        return statuses

    def warnings(self) -> dict[str, str]:
        found = {name: self._warning(name) for name in self.roster.trackers}
        for name, each in self.roster.uncontrolled.items():
            if each.is_stranded(self.now):
                found[name] = "it stands far behind its trajectory, and is not driven from here"
        return {name: text for name, text in found.items() if text}

    def _warning(self, name: str) -> str:
        other = self.crossings.overtaken_by.get(name)
        late = other and f"it may not be out of the way of {other} in time. Stop {other}"
        return "; ".join(filter(None, [late, self.driver.warning(name, self._remark(name))]))

    def _remark(self, name: str) -> str:
        if name in self.crossings.hurried and not self.paused:
            return "getting out of a reserved robot's way, though the control loop was held up"
        return self.driver.pace.remark

    def status(self, name: str) -> RobotStatus:
        tracker, hindrance = self.roster.trackers[name], self.driver.hindrance(name)
        path, delay = tracker.path, 0.0
        if path.segments:
            # Measure against the trajectory that the robot is on, which need not be its latest.
            timetable = path.segments[0].timetable or path.timetable
            delay = max(self.now - timetable.time_at(tracker.reached), 0.0)
        lasting = bool(hindrance and hindrance.obstructed_for > _BLOCKED_AFTER)
        lasting = lasting and not self._is_explained(name, hindrance.robot if hindrance else "")
        if hindrance and (robot := self.roster.uncontrolled.get(hindrance.robot)):
            lasting |= robot.is_stranded(self.now)
        paused = self.paused or (self.driver.pace.halts and name not in self.crossings.hurried)
        state, detail = _fault(tracker, self.driver.settings, self.now) or _activity(
            tracker, hindrance, lasting, paused, self.now
        )
        drives = state is RobotState.DRIVING and not self.driver.pace.halts
        remark = self._remark(name) if drives else ""
        detail = "; ".join(filter(None, [detail, remark, self._warning(name)]))
        return RobotStatus(state, detail, path.end - tracker.progress, delay, tracker.path_error)

    def _is_explained(self, name: str, other: str) -> bool:
        """True if `other`, which is in the way, will move on or reports a fault of its own."""
        seen = {name}
        while (tracker := self.roster.trackers.get(other)) and other not in seen:
            seen.add(other)
            if _fault(tracker, self.driver.settings, self.now) or tracker.stuck:
                return True
            if not tracker.path.segments:
                return False
            if not (further := self.driver.hindrance(other)) or not (other := further.robot):
                return True
        if robot := self.roster.uncontrolled.get(other):
            return bool(robot.refusal) or robot.is_due_to_move(self.now)
        return False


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
            "it braked without odometry, so the path ahead of its last known pose is kept free "
            "until its odometry returns or ~/forget is called"
        )
    if not tracker.path.segments or not tracker.is_stale(now):
        return None
    slips = tracker.estimator.fault == OdometryFault.POSE_STAYS
    state = RobotState.STUCK if slips else RobotState.STALE_ODOMETRY
    return state, why_stale(tracker, settings, now)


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
                detail = f"by {hindrance.robot}, which stands in its way. Plan again"
                return RobotState.BLOCKED, detail
            return RobotState.WAITING, f"for {hindrance.robot}"
        if lasting:
            return RobotState.OFF_PATH, (
                f"stopped, {tracker.path_error:.2f} m off its path with too little room to get "
                "back. Plan again, or put it back and resume"
            )
    if tracker.brakes.weak:
        return RobotState.WEAK_BRAKES, "driving more slowly"
    return RobotState.DRIVING, "rejoining its path" if tracker.manoeuvring else ""


def _uncontrolled_status(robot: UncontrolledRobot, now: float) -> RobotStatus:
    path, pose = robot.path, robot.pose(now)
    if robot.refusal:
        return RobotStatus(RobotState.REFUSED, robot.refusal.cause, 0.0, 0.0, 0.0)
    progress, seen = robot.progress(now)
    remaining = path.end - progress
    delay = max(now - path.timetable.time_at(progress), 0.0) if seen and remaining > 0 else 0.0
    error = displacement(path.vehicle, relative(path.pose_at(progress), pose)) if pose else 0.0
    detail = "reserved in a plan, and not driven by this executor"
    return RobotStatus(RobotState.UNMANAGED, detail, remaining, delay, error)
