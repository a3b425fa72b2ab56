"""Drives a fleet by the plans of the stateless planner, each admitted against those before it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..core_input import core_vehicle
from ..model import InputError, Plan, Pose, Vehicle
from ..model.validation import validate_time
from ..robots.control.fleet_driver import FleetDriver
from ..robots.control.tracker import Tracker
from ..robots.rules import UNLIMITED, Authority, Rule, RuleQueues, RulesInForce, by_follower
from ..robots.settings import ExecutorSettings
from ..robots.signals import AnyCommand, Odometry, RobotStatus
from .checkpoint import Checkpoint, remembered, restore
from .crossings import Crossings
from .enrolment import considered, drop_unreserved, enrol_refused, enrol_reserved
from .intake import Intake
from .plan_faults import age_of
from .roster import Roster
from .status import StatusReport

# Seconds. Robots wait out a smaller step back of the clock, and then drive on by their timetables.
_MOST_SET_BACK = 2.0


class FleetExecutor(FleetDriver):
    """Call `step` at `control_rate`. All times are seconds on one clock."""

    def __init__(self, settings: ExecutorSettings | None = None) -> None:
        self._roster = Roster(settings or ExecutorSettings())
        super().__init__(self._roster)
        self.paused = False
        self._trackers = self._roster.trackers
        self._crossings = Crossings(self._roster.uncontrolled, self.settings, self.pace)
        # Where the robots of a plan must stop while that plan is being admitted.
        self._awaiting_intake: dict[str, Authority] = {}
        self._set_rules([])

    @property
    def is_halted(self) -> bool:
        """True if the fleet is paused, or if commands come too seldom to drive by."""
        return self.paused or self.pace.halts

    @property
    def finished(self) -> bool:
        return not any(map(self.is_busy, self._trackers))

    @property
    def driven(self) -> list[str]:
        """The robots that have had a plan accepted."""
        return list(self._trackers)

    @property
    def vehicles(self) -> dict[str, Vehicle]:
        """Of those robots."""
        return {name: each.path.vehicle for name, each in self._trackers.items()}

    @property
    def bystanders(self) -> list[str]:
        """The robots that were reserved or refused. Their odometry is of use, if there is any."""
        return list(self._roster.uncontrolled)

    def is_busy(self, name: str) -> bool:
        """True if the robot has anything left to drive."""
        return name in self._trackers and self._trackers[name].busy

    def status(self, name: str, now: float) -> RobotStatus:
        return self._report(now).status(name)

    def statuses(self, now: float) -> dict[str, RobotStatus]:
        """Of the robots with a plan, accepted or not, and of reserved robots with odometry."""
        return self._report(now).statuses()

    def warnings(self, now: float) -> dict[str, str]:
        """Problems that stop no robot but that someone should see to, such as weak brakes."""
        return self._report(now).warnings()

    def _report(self, now: float) -> StatusReport:
        late, hurried = self._crossings.overtaken_by, self._crossings.hurried
        return StatusReport(self._roster, self, late, hurried, self.paused, now)

    def measured_poses(self) -> Iterator[tuple[str, Vehicle, Pose]]:
        """Of the driven robots that have sent odometry."""
        for name, tracker in self._trackers.items():
            if tracker.odometry:
                yield name, tracker.path.vehicle, tracker.pose

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry is ignored if it cannot be true, or if no plan has named the robot."""
        if robot := self._trackers.get(name) or self._roster.uncontrolled.get(name):
            robot.observe(odometry)

    def step(self, now: float) -> dict[str, AnyCommand]:
        """The next command for every robot that has had a plan."""
        self.begin_tick(now)
        for robot in self._roster.uncontrolled.values():
            robot.estimator.synchronise(now)
        by_rules = {name: self._in_force.advance(name) for name in self._trackers}
        limits = list(self._awaiting_intake.items())
        for name in self._crossings.watched():
            limit = self._crossings.hold(name, self._trackers[name], by_rules[name].distance, now)
            limits.append((name, Authority(*limit)))
        authorities = {name: each for name, each in by_rules.items() if each is not UNLIMITED}
        for name, limit in limits:
            authorities[name] = min(limit, authorities.get(name, UNLIMITED))
        sightings = list(self._sightings(now))
        return self.commands(now, authorities, self.paused, sightings, self._crossings.hurried)

    def _sightings(self, now: float) -> Iterator[tuple[Any, ...]]:
        """The uncontrolled robots, in the form that the core's guard takes."""
        for name, robot in self._roster.uncontrolled.items():
            if pose := robot.pose(now):
                vehicle, planned = core_vehicle(robot.path.vehicle), robot.planned_pose(now)
                moves = robot.path.end > robot.path.origin
                yield name, vehicle, pose, planned, robot.odometry, robot.is_stale(now), moves

    def pause(self) -> None:
        """Brake every robot along its path."""
        self.paused = True

    def resume(self) -> None:
        """End a pause, and let robots drive on that have been put back on their paths."""
        self.paused = False
        for tracker in self._trackers.values():
            tracker.resume()

    def cancel(self) -> None:
        """Brake every robot along its path, and drop all plans."""
        for tracker in self._trackers.values():
            tracker.cancel()
        self._set_rules([])

    def _set_rules(self, rules: Iterable[Rule], queues: RuleQueues | None = None) -> None:
        """`queues` are the same rules by follower, if they have been sorted already."""
        self._rules = list(rules)
        self._in_force = RulesInForce(self._is_met, queues or by_follower(self._rules))

    def _is_met(self, rule: Rule) -> bool:
        return rule.is_met(self._trackers[rule.leader].reached)

    def follow_clock(self, now: float) -> float:
        """After a long leap, as when a simulation is reset, no plan's times fit any more."""
        leap = super().follow_clock(now)
        for robot in self._roster.uncontrolled.values() if leap else ():
            robot.estimator.shift_clock(leap)
        if leap < -_MOST_SET_BACK:
            self.cancel()
            self.pace.forget_hold_ups()
        return leap

    def accept(self, plan: Plan, now: float) -> None:
        """Add a plan to those being driven, or `refuse` it and raise `InputError`."""
        validate_time(now)
        intake = Intake(plan, self._roster, self._rules, self.settings, now)
        intake.work()
        self.end_intake(intake, now)

    def begin_intake(self, plan: Plan, now: float) -> Intake:
        """`accept` in three parts, of which any thread may do the second: `Intake.work`.

        Until `end_intake`, the plan's robots go no further than they must.
        """
        validate_time(now)
        names = (each.name for each in plan.trajectories)
        trackers = ((name, self._trackers[name]) for name in names if self.is_busy(name))
        self._awaiting_intake = {name: Authority(each.stopping_place) for name, each in trackers}
        return Intake(plan, self._roster.snapshot(), self._rules, self.settings, now)

    def end_intake(self, intake: Intake, now: float) -> bool:
        """Raises as `accept` does. False if it must begin again, as after `cancel` or `forget`."""
        roster, crossings, plan = self._roster, self._crossings, intake.plan
        self._awaiting_intake = {}
        if intake.old_rules is not self._rules or intake.outcome is None:
            return False
        try:
            if isinstance(intake.outcome, Exception):
                raise intake.outcome
            admission, queues = intake.outcome
            admission.check_again(self._trackers)
        except InputError as error:
            self.refuse(plan, str(error), now)
            raise
        for name, handover in admission.handovers.items():
            if tracker := self._trackers.get(name):
                tracker.follow(handover.path.from_segment_at(tracker.path.start), handover.cleared)
            else:
                roster.add(name, Tracker(handover.path, self.settings))
            crossings.forget_robot(name)
        self._set_rules(admission.rules, queues)
        drop_unreserved(plan, roster, crossings, now)
        self._enrol_reserved(plan, now)
        others = considered(plan, roster, self.settings.max_path_error, now)
        roster.note_plan(admission.handovers, others, admission.close_pairs)
        crossings.find(
            {name: self._trackers[name] for name in admission.handovers}, roster.uncontrolled, now
        )
        return True

    def refuse(self, plan: Plan, cause: str, now: float, placed: bool = True) -> None:
        """Drive on as before, but keep clear of the robots that this plan leaves standing.

        Unless `placed`, the plan's poses are in another frame, and only odometry tells where.
        """
        recent = age_of(plan, now) <= self.settings.max_plan_age
        roster = self._roster
        standing = enrol_refused(
            plan, cause, placed and recent, roster, self._crossings, self.settings
        )
        roster.note_plan(standing)
        if placed:
            self._enrol_reserved(plan, now)

    def _enrol_reserved(self, plan: Plan, now: float) -> None:
        changed = enrol_reserved(plan, self._roster, self._crossings, self.settings, now)
        self._roster.note_plan(changed)
        self._crossings.find(self._trackers, changed, now)

    def forget(self, now: float) -> list[str]:
        """Take it that robots with no odometry and nothing to drive have left. Returns them."""
        validate_time(now)
        roster = self._roster
        gone = [
            name
            for name, each in roster.trackers.items()
            if each.is_stale(now) and not each.path.segments
        ]
        gone += [
            name
            for name, each in roster.uncontrolled.items()
            if each.is_stale(now) and not each.is_due_to_move(now)
        ]
        for name in gone:
            roster.remove(name)
            self._crossings.forget_robot(name)
        self._set_rules(r for r in self._rules if r.leader in roster and r.follower in roster)
        return gone

    def memory(self, now: float) -> Checkpoint:
        """All that another executor needs to `recall` in order to take over. It is cheap."""
        return Checkpoint(now, self.paused, *remembered(self._roster, now), self._rules)

    def recall(self, memory: Checkpoint, now: float) -> None:
        """Take over from another executor, before any plan. An old memory moves no robot."""
        self.paused = memory.paused
        self._set_rules(restore(memory, self._roster, self.settings, now))
        self._crossings.find(self._trackers, self._roster.uncontrolled, now)
