"""Drives a fleet: plans and odometry go in, commands and statuses come out."""

from __future__ import annotations

import math

from ..model import Plan
from .admission import Admission
from .boxes import BoxSet, bodies
from .planar import overhang
from .rules import RuleBook
from .settings import ExecutorSettings
from .signals import Command, Odometry, RobotState, RobotStatus
from .tracker import Tracker


class FleetExecutor:
    """Call `step` at `control_rate`. All times are seconds on one clock."""

    def __init__(self, settings: ExecutorSettings | None = None) -> None:
        self.settings = settings or ExecutorSettings()
        self.paused = False
        self._trackers: dict[str, Tracker] = {}
        self._rules = RuleBook()
        self._waits_for: dict[str, str] = {}
        self._last_step: float | None = None

    @property
    def moving(self) -> bool:
        """Whether any robot's last command was to move."""
        return any(tracker.commanded_to_move for tracker in self._trackers.values())

    @property
    def finished(self) -> bool:
        return not any(map(self.is_busy, self._trackers))

    def is_busy(self, name: str) -> bool:
        """Whether the robot has anything left to drive."""
        return bool(self._trackers[name].route.legs)

    def accept(self, plan: Plan, now: float) -> None:
        """Add a plan to those being driven. If it raises `InputError`, nothing has changed."""
        admission = Admission(plan, self._trackers, self._rules.rules, self.settings, now)
        for name, handover in admission.handovers.items():
            if name in self._trackers:
                self._trackers[name].follow(handover.route, handover.cleared)
            else:
                self._trackers[name] = Tracker(handover.route, self.settings)
        self._rules = RuleBook(admission.rules)

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry that is not finite, or is of a robot in no plan, is passed over."""
        stamp, pose, speed, yaw_rate = odometry
        if name in self._trackers and math.isfinite(stamp + sum(pose) + speed + yaw_rate):
            self._trackers[name].observe(odometry)

    def pause(self) -> None:
        """Brake every robot along its path."""
        self.paused = True

    def resume(self) -> None:
        """End a pause, and let robots drive on that have been put back on their paths."""
        self.paused = False
        for tracker in self._trackers.values():
            tracker.off_path &= tracker.path_error > self.settings.max_path_error

    def cancel(self) -> None:
        """Brake every robot along its path, and drop all plans."""
        for tracker in self._trackers.values():
            tracker.cancel()
        self._rules = RuleBook()

    def step(self, now: float) -> dict[str, Command]:
        """The next command for every robot that has had a plan."""
        period = 1 / self.settings.control_rate
        if self._last_step is not None and now < self._last_step:
            # The clock was set back, as when a simulation is reset: no plan fits any more.
            for tracker in self._trackers.values():
                tracker.halt()
            self.cancel()
        elif self._last_step is not None:
            period = min(max(now - self._last_step, period / 4), 3 * period)
        self._last_step = now

        reached = {name: tracker.reached for name, tracker in self._trackers.items()}
        strays = [name for name, tracker in self._trackers.items() if tracker.off_path]
        commands = {}
        for name, tracker in self._trackers.items():
            rule = self._rules.next_rule(name, reached)
            hold, leader = (rule.hold, rule.leader) if rule else (math.inf, "")
            for stray in strays if tracker.route.legs and not tracker.off_path else ():
                hold, leader = min((hold, leader), (self._short_of(stray, tracker), stray))
            self._waits_for[name] = leader if hold < tracker.progress + 0.05 else ""
            commands[name] = tracker.command(now, period, hold, self.paused)
        return commands

    def _short_of(self, name: str, tracker: Tracker) -> float:
        """Where `tracker` must stop for a robot off its path, which no rule keeps clear."""
        stray, route = self._trackers[name], tracker.route
        if stray.odometry is None or tracker.odometry is None:
            return math.inf
        ahead = min(tracker.stopping_distance + overhang(route.vehicle), route.end)
        margin = self.settings.max_path_error / 2
        extent = 2 * (overhang(route.vehicle) + overhang(stray.route.vehicle)) + margin
        apart = math.dist(stray.odometry.pose[:2], tracker.odometry.pose[:2])
        if apart > ahead - tracker.progress + extent:
            return math.inf
        places, path = route.sample(tracker.progress, ahead)
        rows, _, _ = BoxSet(bodies(stray.route.vehicle, stray.odometry.pose)).near(path, margin)
        return float(places[rows.min()]) - route.spacing if len(rows) else math.inf

    def statuses(self, now: float) -> dict[str, RobotStatus]:
        statuses = {}
        for name, tracker in self._trackers.items():
            route = tracker.route
            delay = max(now - route.schedule.time_at(tracker.reached), 0.0) if route.legs else 0.0
            remaining = route.end - tracker.progress
            state, detail = self._state(name, now)
            statuses[name] = RobotStatus(state, detail, remaining, delay, tracker.path_error)
        return statuses

    def _state(self, name: str, now: float) -> tuple[RobotState, str]:
        tracker = self._trackers[name]
        route, odometry = tracker.route, tracker.odometry
        if tracker.off_path:
            return RobotState.OFF_PATH, (
                f"stopped, {tracker.path_error:.2f} m off its path. Plan again, or put it back "
                "and resume"
            )
        if odometry is None:
            return RobotState.STALE_ODOMETRY, "no odometry yet"
        if not route.legs:
            return RobotState.CANCELLED if tracker.cancelled else RobotState.ARRIVED, ""
        if tracker.is_stale(now):
            age = now - odometry.stamp
            return RobotState.STALE_ODOMETRY, f"stopped, as its odometry is {age:.1f} s old"
        if self.paused:
            return RobotState.PAUSED, ""
        if not tracker.commanded_to_move:
            if (wait := route.schedule.time_at(tracker.reached) - now) > 0:
                return RobotState.SCHEDULED, f"due to set off in {wait:.1f} s"
            if leader := self._waits_for.get(name):
                return RobotState.WAITING, f"for {leader}"
        return RobotState.DRIVING, ""
