"""`FleetExecutor`: drives a fleet by whole plans, from any planner.

The planner keeps no state, so each new plan is checked against those that are being driven already.
"""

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
from .admission import PendingAdmission
from .checkpoint import Checkpoint, checkpoint_of, restore
from .crossings import Crossings
from .plan_faults import age_of
from .registration import considered, drop_unreserved, register_refused, register_reserved
from .roster import Roster
from .status import StatusReport

# If the clock is set back by more than this many seconds, all plans are cancelled. After a smaller
# step, robots wait for the clock to catch up, and then drive on by their timetables.
_MOST_SET_BACK = 2.0


class FleetExecutor(FleetDriver):
    """Call `step` at `control_rate`. All times are seconds on one clock."""

    def __init__(self, settings: ExecutorSettings | None = None) -> None:
        self._roster = Roster(settings or ExecutorSettings())
        super().__init__(self._roster)
        self.paused = False
        self._trackers = self._roster.trackers
        self._crossings = Crossings(self._roster, self.pace)
        # Where the robots of a plan must stop while that plan is being admitted.
        self._until_admitted: dict[str, Authority] = {}
        self._set_rules([])

    @property
    def is_halted(self) -> bool:
        """True if the fleet is paused, or if `step` is called too seldom for safe driving."""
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
        """The vehicle of each robot in `driven`."""
        return {name: each.path.vehicle for name, each in self._trackers.items()}

    @property
    def bystanders(self) -> list[str]:
        """The uncontrolled robots: those that a plan reserved, or whose plan was refused.

        Pass their odometry to `observe` too, if they have any.
        """
        return list(self._roster.uncontrolled)

    def is_busy(self, name: str) -> bool:
        """True if the robot has anything left to drive."""
        return name in self._trackers and self._trackers[name].busy

    def status(self, name: str, now: float) -> RobotStatus:
        return self._report(now).status(name)

    def statuses(self, now: float) -> dict[str, RobotStatus]:
        """Returns the status of each driven or refused robot, and of each reserved robot seen."""
        return self._report(now).statuses()

    def warnings(self, now: float) -> dict[str, str]:
        """Returns problems that stop no robot but need attention, such as weak brakes."""
        return self._report(now).warnings()

    def _report(self, now: float) -> StatusReport:
        return StatusReport(self._roster, self, self._crossings, self.paused, now)

    def measured_poses(self) -> Iterator[tuple[str, Vehicle, Pose]]:
        """Yields the name, vehicle and pose of each driven robot that has sent odometry."""
        for name, tracker in self._trackers.items():
            if tracker.odometry:
                yield name, tracker.path.vehicle, tracker.pose

    def observe(self, name: str, odometry: Odometry) -> None:
        """Take in odometry, unless it is impossible or no plan has named the robot."""
        if robot := self._trackers.get(name) or self._roster.uncontrolled.get(name):
            robot.observe(odometry)

    def step(self, now: float) -> dict[str, AnyCommand]:
        """Returns the next command for each robot in `driven`."""
        self.begin_tick(now)
        for robot in self._roster.uncontrolled.values():
            robot.estimator.synchronise(now)
        by_rules = {name: self._in_force.advance(name) for name in self._trackers}
        self._crossings.update(by_rules, now)
        authorities = {name: each for name, each in by_rules.items() if each is not UNLIMITED}
        for name, limit in (*self._until_admitted.items(), *self._crossings.authorities().items()):
            authorities[name] = min(limit, authorities.get(name, UNLIMITED))
        sightings = list(self._sightings(now))
        return self.commands(now, authorities, self.paused, sightings, self._crossings.hurried)

    def _sightings(self, now: float) -> Iterator[tuple[Any, ...]]:
        """Yields the uncontrolled robots, in the form that the core's guard takes."""
        for name, robot in self._roster.uncontrolled.items():
            if pose := robot.pose(now):
                vehicle, planned = core_vehicle(robot.path.vehicle), robot.planned_pose(now)
                moves = robot.path.end > robot.path.origin
                yield name, vehicle, pose, planned, robot.odometry, robot.is_stale(now), moves

    def pause(self) -> None:
        """Brake every robot along its path."""
        self.paused = True

    def resume(self) -> None:
        """End a pause. Robots that have been put back on their paths drive on too."""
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
        self._in_force = RulesInForce(self._is_met)
        self._in_force.replace(queues or by_follower(self._rules))

    def _is_met(self, rule: Rule) -> bool:
        return rule.is_met(self._trackers[rule.leader].reached)

    def follow_clock(self, now: float) -> float:
        """Carry on if the clock has been set back. Returns the step in seconds: 0, or negative.

        A long step, as when a simulation is reset, cancels all plans, since their times are void.
        """
        leap = super().follow_clock(now)
        for robot in self._roster.uncontrolled.values() if leap else ():
            robot.estimator.shift_clock(leap)
        if leap < -_MOST_SET_BACK:
            self.cancel()
            self.pace.reset()
        return leap

    def accept(self, plan: Plan, now: float) -> None:
        """Add a plan to those being driven, or `refuse` it and raise `InputError`."""
        validate_time(now)
        intake = PendingAdmission(plan, self._roster, self._rules, now)
        intake.work()
        self.end_intake(intake, now)

    def begin_intake(self, plan: Plan, now: float) -> PendingAdmission:
        """Begin to `accept` a plan without holding up the control loop.

        Call the result's `work` on any thread, and then pass the result to `end_intake`. Until
        then, the plan's robots stop as soon as they can, and all other robots drive on.
        """
        validate_time(now)
        names = (each.name for each in plan.trajectories)
        trackers = ((name, self._trackers[name]) for name in names if self.is_busy(name))
        self._until_admitted = {name: Authority(each.stopping_place) for name, each in trackers}
        return PendingAdmission(plan, self._roster.snapshot(), self._rules, now)

    def end_intake(self, intake: PendingAdmission, now: float) -> bool:
        """Finish what `begin_intake` began. Raises `InputError` as `accept` does.

        Returns False if the fleet's rules have changed meanwhile, as after `cancel` or `forget`.
        The caller must then start again with `begin_intake`.
        """
        roster, crossings, plan = self._roster, self._crossings, intake.plan
        self._until_admitted = {}
        if intake.old_rules is not self._rules or (admission := intake.outcome) is None:
            return False
        try:
            if isinstance(admission, Exception):
                raise admission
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
        self._set_rules(admission.rules, admission.queues)
        drop_unreserved(plan, roster, crossings, now)
        self._register_reserved(plan, now)
        roster.note_plan(admission.handovers, considered(plan, roster, now), admission.close_pairs)
        crossings.find(admission.handovers, roster.uncontrolled, now)
        return True

    def refuse(self, plan: Plan, cause: str, now: float, placed: bool = True) -> None:
        """Drive on as before, but keep clear of the robots that this plan leaves standing.

        Pass `placed=False` if the plan's poses are in another frame. Only odometry then tells
        where its robots are.
        """
        recent = age_of(plan, now) <= self.settings.max_plan_age
        standing = register_refused(plan, cause, placed and recent, self._roster, self._crossings)
        self._roster.note_plan(standing)
        if placed:
            self._register_reserved(plan, now)

    def _register_reserved(self, plan: Plan, now: float) -> None:
        changed = register_reserved(plan, self._roster, self._crossings, now)
        self._roster.note_plan(changed)
        self._crossings.find(self._trackers, changed, now)

    def forget(self, now: float) -> list[str]:
        """Remove the robots that have no recent odometry and nothing to drive. Returns them."""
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
        """Returns a checkpoint, from which another executor can take over. This is cheap."""
        return checkpoint_of(self._roster, self._rules, self.paused, now)

    def recall(self, memory: Checkpoint, now: float) -> None:
        """Take over from another executor's checkpoint. Call this before accepting any plan.

        If the checkpoint is older than `max_plan_age`, its plans are cancelled.
        """
        self.paused = memory.paused
        self._set_rules(restore(memory, self._roster, now))
        self._crossings.find(self._trackers, self._roster.uncontrolled, now)
