"""Drives a fleet: plans and odometry go in, commands and statuses come out."""

from __future__ import annotations

import math

from ...model import InputError, Plan
from ..control.driver import Tick
from ..control.tracker import Tracker
from ..settings import ExecutorSettings
from ..signals import Command, Odometry, RobotStatus
from .admission import Admission
from .crossings import Crossings
from .enrolment import considered, drop_unreserved, enrol_refused, enrol_reserved
from .guard import CLEAR, Guard
from .memory import Memory, remembered, restore
from .plan_faults import age_of
from .recovery import Recovery
from .roster import Roster
from .rules import RuleBook
from .status import Hindrance, StatusReport

# Metres from its hold within which a robot counts as waiting there.
_AT_HOLD = 0.05


class FleetExecutor:
    """Call `step` at `control_rate`. All times are seconds on one clock."""

    def __init__(self, settings: ExecutorSettings | None = None) -> None:
        self.settings = settings or ExecutorSettings()
        self.paused = False
        self._roster = Roster()
        self._trackers = self._roster.trackers
        self._rules = RuleBook()
        self._crossings = Crossings(self._roster.bystanders, self.settings)
        self._recovery = Recovery(self._trackers, self.settings)
        self._hindrances: dict[str, Hindrance] = {}
        self._last_step: float | None = None

    @property
    def moving(self) -> bool:
        """Whether any robot's last command was to move."""
        return any(tracker.commanded_to_move for tracker in self._trackers.values())

    @property
    def finished(self) -> bool:
        return not any(map(self.is_busy, self._trackers))

    @property
    def driven(self) -> list[str]:
        """The robots that have had a plan accepted."""
        return list(self._trackers)

    @property
    def bystanders(self) -> list[str]:
        """The robots that were reserved or refused. Their odometry is of use, if there is any."""
        return list(self._roster.bystanders)

    def is_busy(self, name: str) -> bool:
        """Whether the robot has anything left to drive."""
        return name in self._trackers and bool(self._trackers[name].path.segments)

    def accept(self, plan: Plan, now: float) -> None:
        """Add a plan to those being driven, or `refuse` it and raise `InputError`."""
        roster, crossings = self._roster, self._crossings
        try:
            admission = Admission(plan, roster, self._rules.rules, self.settings, now)
        except InputError as error:
            self.refuse(plan, str(error), now)
            raise
        for name, handover in admission.handovers.items():
            if name in self._trackers:
                self._trackers[name].follow(handover.path, handover.cleared)
            else:
                roster.remove(name)
                self._trackers[name] = Tracker(handover.path, self.settings)
            crossings.forget_robot(name)
        self._rules = RuleBook(admission.rules)
        drop_unreserved(plan, roster, crossings, now)
        self._enrol_reserved(plan, now)
        others = considered(plan, roster, self.settings.max_path_error, now)
        roster.note_plan(admission.handovers, others, admission.close_pairs)
        crossings.find(
            {name: self._trackers[name] for name in admission.handovers}, roster.bystanders, now
        )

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

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry that is not finite, or is of a robot that no plan named, is passed over."""
        stamp, pose, speed, yaw_rate = odometry
        if name in self._roster and math.isfinite(stamp + sum(pose) + speed + yaw_rate):
            self._roster[name].observe(odometry)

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
        self._rules = RuleBook()

    def forget(self, now: float) -> list[str]:
        """Take it that robots with no odometry and nothing to drive have left. Returns them."""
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
        self._rules = RuleBook(
            r for r in self._rules.rules if r.leader in roster and r.follower in roster
        )
        return gone

    def step(self, now: float) -> dict[str, Command]:
        """The next command for every robot that has had a plan."""
        tick = self._next_tick(now)
        for robot in self._roster.everyone():
            robot.estimator.synchronise(now)

        # 1. How far the passing order and the reserved robots let each robot go.
        holds, trackers = self._holds(now), self._trackers
        stops = {
            name: min(hold, trackers[name].path.segments[0].end) for name, hold in holds.items()
        }

        # 2. Where it would come too near to something before that.
        guard = Guard(self._roster, stops, self.settings, now)
        moving = (name for name, stop in stops.items() if trackers[name].wants_to_move(stop))
        obstructions = dict.fromkeys(trackers, CLEAR) | {n: guard.obstruction(n) for n in moving}

        # 3. A way on for those that have stopped for that, or for being off their paths.
        held = {
            name: (stop, obstructions[name])
            for name, stop in stops.items()
            if obstructions[name] != CLEAR or trackers[name].off_path or trackers[name].beside_goal
            if not self.paused and trackers[name].may_manoeuvre(now)
        }
        if freed := self._recovery.step(guard, held, now):
            obstructions[freed] = CLEAR
        for name, obstruction in obstructions.items():
            if obstruction != CLEAR:
                self._hindrances[name] = Hindrance(
                    obstruction.robot, self._recovery.held_for(name, now)
                )

        # 4. The commands.
        return {
            name: each.command(
                tick, holds.get(name, math.inf), obstructions[name].place, self.paused
            )
            for name, each in trackers.items()
        }

    def _next_tick(self, now: float) -> Tick:
        period = 1 / self.settings.control_rate
        if self._last_step is not None and now < self._last_step:
            # The clock was set back, as when a simulation is reset: no plan fits any more.
            for tracker in self._trackers.values():
                tracker.driver.halt()
                tracker.estimator.forget_commands()
            self.cancel()
        elif self._last_step is not None:
            period = min(max(now - self._last_step, period / 4), 3 * period)
        self._last_step = now
        return Tick(now, period)

    def _holds(self, now: float) -> dict[str, float]:
        reached = {name: tracker.reached for name, tracker in self._trackers.items()}
        holds, self._hindrances = {}, {}
        for name, tracker in self._trackers.items():
            rule = self._rules.next_rule(name, reached)
            hold, leader = (rule.hold, rule.leader) if rule else (math.inf, "")
            hold, leader = min((hold, leader), self._crossings.hold(name, tracker, hold, now))
            if tracker.path.segments:
                holds[name] = hold
                if hold < max(tracker.progress, tracker.reached) + _AT_HOLD:
                    self._hindrances[name] = Hindrance(leader)
        return holds

    def statuses(self, now: float) -> dict[str, RobotStatus]:
        """Of robots with a plan, accepted or not, and of reserved ones with odometry."""
        return self._report(now).statuses()

    def warnings(self, now: float) -> dict[str, str]:
        """What someone should see to, though it stops no robot: weak brakes or a clock, say."""
        return self._report(now).warnings()

    def _report(self, now: float) -> StatusReport:
        late = self._crossings.overtaken_by
        return StatusReport(self._roster, self._hindrances, late, self.paused, self.settings, now)

    def memory(self, now: float) -> Memory:
        """All that another executor needs to `recall` in order to take over. It is cheap."""
        return Memory(now, self.paused, *remembered(self._roster, now), self._rules.rules)

    def recall(self, memory: Memory, now: float) -> None:
        """Take over from another executor, before any plan. An old memory moves no robot."""
        self.paused = memory.paused
        self._rules = RuleBook(restore(memory, self._roster, self.settings, now))
        self._crossings.find(self._trackers, self._roster.bystanders, now)
