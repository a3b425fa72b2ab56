"""Drives robots along their paths in a passing order: odometry in, commands and statuses out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ... import _core
from ...core_input import core_vehicle
from ...model.validation import validate_time
from ..settings import ExecutorSettings
from ..signals import AnyCommand, Odometry, RobotStatus
from .crossings import Crossings
from .pace import Pace
from .recovery import Held, Recovery
from .roster import Roster
from .rules import Rule
from .status import Hindrance, StatusReport


class FleetDriver:
    """Subclasses give the robots their paths and rules."""

    def __init__(self, settings: ExecutorSettings | None = None) -> None:
        self.settings = settings or ExecutorSettings()
        self.paused = False
        self._roster = Roster(self.settings)
        self._trackers, self._control = self._roster.trackers, self._roster.control
        self.pace = Pace(self.settings)
        self._crossings = Crossings(self._roster.bystanders, self.settings, self.pace)
        self._recovery = Recovery(self._roster, self.settings)
        self._rules: list[Rule] = []
        self._extra_holds: dict[str, tuple[float, str]] = {}
        self._last_step: float | None = None

    @property
    def moving(self) -> bool:
        """Whether any robot's last command was to move."""
        return any(tracker.commanded_to_move for tracker in self._trackers.values())

    @property
    def is_halted(self) -> bool:
        """Whether it is paused, or commands come too seldom to drive by."""
        return self.paused or self.pace.halts

    def is_busy(self, name: str) -> bool:
        """Whether the robot has anything left to drive."""
        return name in self._trackers and self._trackers[name].busy

    def clock_offset(self, name: str) -> float:
        """Seconds by which the robot's clock is ahead, as far as its odometry shows."""
        tracker = self._trackers.get(name)
        return tracker.estimator.clock_correction if tracker else 0.0

    def observe(self, name: str, odometry: Odometry) -> None:
        """Odometry that cannot be true, or is of a robot that no plan named, is passed over."""
        if robot := self._trackers.get(name) or self._roster.bystanders.get(name):
            robot.observe(odometry)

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

    def _set_rules(self, rules: Iterable[Rule]) -> None:
        self._rules = list(rules)
        self._control.take_rules(_core.Rules(list(self._trackers), self._rules))

    def step(self, now: float) -> dict[str, AnyCommand]:
        """The next command for every robot that has had a plan."""
        self.follow_clock(now)
        pace, control = self.pace, self._control
        if self._last_step is not None:
            pace.note_step(now, now - self._last_step, self.moving)
        self._last_step = now
        control.synchronise(now)
        for bystander in self._roster.bystanders.values():
            bystander.estimator.synchronise(now)

        # 1. How far each robot may go, and where it would come too near to something before that.
        holds = dict(self._extra_holds)
        for name in self._crossings.watched():
            hold = self._crossings.hold(name, self._trackers[name], control.hold(name), now)
            holds[name] = min(hold, holds.get(name, hold))
        control.set_paces(pace.share, self._crossings.hurried)
        held = control.survey(now, holds, list(self._sightings(now)), self.paused)

        # 2. A way on for those that have stopped for that, or for being off their paths.
        if freed := self._recovery.step({name: Held(*row) for name, row in held.items()}, now):
            control.clear(freed)

        # 3. The commands.
        commands = control.commands(now, pace.period, self.paused)
        return dict(zip(self._trackers, commands, strict=True))

    def _sightings(self, now: float) -> Iterator[tuple[Any, ...]]:
        for name, each in self._roster.bystanders.items():
            if pose := each.pose(now):
                vehicle, moves = core_vehicle(each.path.vehicle), each.path.end > each.path.origin
                yield (
                    name,
                    vehicle,
                    pose,
                    each.planned_pose(now),
                    each.odometry,
                    each.is_stale(now),
                    moves,
                )

    def follow_clock(self, now: float) -> float:
        """Carry on smoothly if the clock has been set back. Returns its leap: 0, or negative.

        One control period is taken to have passed. Raises `InputError` if `now` is no time.
        """
        validate_time(now)
        if self._last_step is None or now >= self._last_step:
            return 0.0
        leap = now - self._last_step - 1 / self.settings.control_rate
        self._last_step += leap
        for part in self._control, self.pace, self._recovery:
            part.shift_clock(leap)
        for bystander in self._roster.bystanders.values():
            bystander.estimator.shift_clock(leap)
        return leap

    def hindrance(self, name: str) -> Hindrance | None:
        """What kept the robot from driving on at the last step."""
        if (found := self._control.hindrance(name)) is None:
            return None
        robot, obstructed = found
        return Hindrance(robot, obstructed * self._recovery.held_for(name, self._last_step or 0.0))

    def status(self, name: str, now: float) -> RobotStatus:
        return self._report(now).status(name)

    def statuses(self, now: float) -> dict[str, RobotStatus]:
        """Of robots with a plan, accepted or not, and of reserved ones with odometry."""
        return self._report(now).statuses()

    def warnings(self, now: float) -> dict[str, str]:
        """What someone should see to, though it stops no robot: weak brakes or a clock, say."""
        return self._report(now).warnings()

    def _report(self, now: float) -> StatusReport:
        late, hurried = self._crossings.overtaken_by, self._crossings.hurried
        return StatusReport(
            self._roster, self.hindrance, late, hurried, self.paused, self.pace, self.settings, now
        )
