"""Drives a fleet by the plans of the stateless planner, each admitted against those before it."""

from __future__ import annotations

from collections.abc import Iterator

from ...model import InputError, Plan, Pose, Vehicle
from ...model.validation import validate_time
from ..control.tracker import Tracker
from .enrolment import considered, drop_unreserved, enrol_refused, enrol_reserved
from .fleet_driver import FleetDriver
from .intake import Intake
from .memory import Memory, remembered, restore
from .plan_faults import age_of

# Seconds. Robots wait out a smaller step back of the clock, and then drive on by their timetables.
_MOST_SET_BACK = 2.0


class FleetExecutor(FleetDriver):
    """Call `step` at `control_rate`. All times are seconds on one clock."""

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
        return list(self._roster.bystanders)

    def measured_poses(self) -> Iterator[tuple[str, Vehicle, Pose]]:
        """Of the driven robots that have sent odometry."""
        for name, tracker in self._trackers.items():
            if tracker.odometry:
                yield name, tracker.path.vehicle, tracker.pose

    def follow_clock(self, now: float) -> float:
        """After a long leap, as when a simulation is reset, no plan's times fit any more."""
        leap = super().follow_clock(now)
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
        self._extra_holds = {name: (each.stopping_place, "") for name, each in trackers}
        return Intake(plan, self._roster.snapshot(), self._rules, self.settings, now)

    def end_intake(self, intake: Intake, now: float) -> bool:
        """Raises as `accept` does. False if it must begin again, as after `cancel` or `forget`."""
        roster, crossings, plan = self._roster, self._crossings, intake.plan
        self._extra_holds = {}
        if intake.old_rules is not self._rules or intake.outcome is None:
            return False
        try:
            if isinstance(intake.outcome, Exception):
                raise intake.outcome
            admission, rules = intake.outcome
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
        self._rules = admission.rules
        self._control.take_rules(rules)
        drop_unreserved(plan, roster, crossings, now)
        self._enrol_reserved(plan, now)
        others = considered(plan, roster, self.settings.max_path_error, now)
        roster.note_plan(admission.handovers, others, admission.close_pairs)
        crossings.find(
            {name: self._trackers[name] for name in admission.handovers}, roster.bystanders, now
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
            for name, each in roster.bystanders.items()
            if each.is_stale(now) and not each.is_due_to_move(now)
        ]
        for name in gone:
            roster.remove(name)
            self._crossings.forget_robot(name)
        self._set_rules(r for r in self._rules if r.leader in roster and r.follower in roster)
        return gone

    def memory(self, now: float) -> Memory:
        """All that another executor needs to `recall` in order to take over. It is cheap."""
        return Memory(now, self.paused, *remembered(self._roster, now), self._rules)

    def recall(self, memory: Memory, now: float) -> None:
        """Take over from another executor, before any plan. An old memory moves no robot."""
        self.paused = memory.paused
        self._set_rules(restore(memory, self._roster, self.settings, now))
        self._crossings.find(self._trackers, self._roster.bystanders, now)
