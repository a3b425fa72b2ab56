"""Puts into words what each robot is doing, and if it stands, the true cause."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .bystander import Bystander
from .planar import displacement, relative
from .roster import Roster
from .settings import ExecutorSettings
from .signals import RobotState, RobotStatus
from .tracker import Tracker

# Seconds for which a robot stands obstructed before that counts as a fault.
_BLOCKED_AFTER = 3.0


class Hindrance(NamedTuple):
    """What keeps a robot from driving on."""

    robot: str
    """Empty for the map."""
    obstructed_for: float = 0.0
    """Seconds, if it is a body that is in the way and not a rule."""


def warning_of(robot: Tracker | Bystander) -> str:
    """What someone should see to, though the robot copes."""
    warnings = [robot.estimator.clock.warning]
    if isinstance(robot, Tracker):
        warnings.insert(0, robot.driver.brakes.warning)
    return "; ".join(filter(None, warnings))


class StatusReport(NamedTuple):
    roster: Roster
    hindrances: Mapping[str, Hindrance]
    paused: bool
    settings: ExecutorSettings
    now: float

    def statuses(self) -> dict[str, RobotStatus]:
        statuses = {name: self._status(name) for name in self.roster.trackers}
        for name, each in self.roster.bystanders.items():
            if each.refusal or each.odometry:
                statuses[name] = _bystander_status(each, self.now)
        return statuses

    def _status(self, name: str) -> RobotStatus:
        tracker, hindrance = self.roster.trackers[name], self.hindrances.get(name)
        route, delay = tracker.route, 0.0
        if route.legs:
            # Of the trajectory that it is on, which need not be its latest.
            schedule = route.legs[0].schedule or route.schedule
            delay = max(self.now - schedule.time_at(tracker.reached), 0.0)
        lasting = bool(hindrance and hindrance.obstructed_for > _BLOCKED_AFTER)
        state, detail = _fault(tracker, self.settings, self.now) or _activity(
            tracker, hindrance, lasting and not self._is_explained(name), self.paused, self.now
        )
        detail = "; ".join(filter(None, [detail, warning_of(tracker)]))
        return RobotStatus(state, detail, route.end - tracker.progress, delay, tracker.path_error)

    def _is_explained(self, name: str) -> bool:
        """Whether the robot in its way will move on, or has a fault that says why it does not."""
        seen, other = {name}, self.hindrances[name].robot
        while (tracker := self.roster.trackers.get(other)) and other not in seen:
            seen.add(other)
            if _fault(tracker, self.settings, self.now) or tracker.driver.watch.stuck:
                return True
            if not tracker.route.legs:
                return False
            if other not in self.hindrances or not (other := self.hindrances[other].robot):
                return True
        if bystander := self.roster.bystanders.get(other):
            return bool(bystander.refusal) or bystander.is_due_to_move(self.now)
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
    if not tracker.route.legs or not tracker.is_stale(now):
        return None
    if tracker.driver.watch.frozen:
        cause = "its wheels turn and its pose is frozen"
    elif odometry.stamp > now:
        cause = f"its odometry is stamped beyond max_clock_skew ({settings.max_clock_skew:g} s)"
    else:
        cause = f"its odometry is {now - odometry.stamp:.1f} s old"
    return RobotState.STALE_ODOMETRY, f"stopped, as {cause}"


def _activity(
    tracker: Tracker, hindrance: Hindrance | None, lasting: bool, paused: bool, now: float
) -> tuple[RobotState, str]:
    route, driver = tracker.route, tracker.driver
    if not route.legs:
        return RobotState.CANCELLED if tracker.cancelled else RobotState.ARRIVED, tracker.remark
    if paused:
        return RobotState.PAUSED, ""
    if driver.watch.slipping:
        return RobotState.STUCK, "its wheels turn, and it stays where it is"
    if driver.watch.stuck:
        return RobotState.STUCK, "it is told to move, and does not"
    if not tracker.commanded_to_move and not tracker.manoeuvre:
        schedule = route.legs[0].schedule or route.schedule
        if (wait := schedule.time_at(tracker.reached) - now) > 0:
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
    if driver.brakes.weak:
        return RobotState.WEAK_BRAKES, "driving more slowly"
    return RobotState.DRIVING, "rejoining its path" if tracker.manoeuvre else ""


def _bystander_status(bystander: Bystander, now: float) -> RobotStatus:
    route, pose = bystander.route, bystander.pose(now)
    if bystander.refusal:
        return RobotStatus(RobotState.REFUSED, bystander.refusal, 0.0, 0.0, 0.0)
    progress, seen = bystander.progress(now)
    remaining = route.end - progress
    delay = max(now - route.schedule.time_at(progress), 0.0) if seen and remaining > 0 else 0.0
    error = displacement(route.vehicle, relative(route.pose_at(progress), pose)) if pose else 0.0
    detail = "reserved in a plan, and not driven by this executor"
    return RobotStatus(RobotState.UNMANAGED, detail, remaining, delay, error)
