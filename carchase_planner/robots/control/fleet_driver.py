"""The control loop's tick for a whole fleet: movement authority goes in, and commands come out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...model.validation import validate_time
from ..rules import Authority
from ..signals import AnyCommand, Hindrance
from .controlled_robots import ControlledRobots
from .pace import Pace
from .recovery import Obstructed, Recovery
from .wording import brake_warning, clock_warning


class FleetDriver:
    """A subclass gives the robots their paths. Each tick, it calls `begin_tick` and `commands`."""

    def __init__(self, robots: ControlledRobots, manoeuvres: bool = True) -> None:
        self.robots, self.settings = robots, robots.settings
        self.pace = Pace(self.settings)
        self._recovery = Recovery(robots, manoeuvres)
        self._last_tick: float | None = None

    @property
    def moving(self) -> bool:
        """True if any robot's last command was to move."""
        return any(tracker.commanded_to_move for tracker in self.robots.trackers.values())

    def clock_offset(self, name: str) -> float:
        """Returns the seconds by which the robot's clock is ahead, as far as its odometry shows."""
        tracker = self.robots.trackers.get(name)
        return tracker.estimator.clock_correction if tracker else 0.0

    def follow_clock(self, now: float) -> float:
        """Carry on smoothly if the clock has been set back. Returns its step: 0, or negative.

        One control period is taken to have passed. Raises `InputError` if `now` is not finite.
        """
        validate_time(now)
        if self._last_tick is None or now >= self._last_tick:
            return 0.0
        leap = now - self._last_tick - 1 / self.settings.control_rate
        self._last_tick += leap
        for part in self.robots.core, self.pace, self._recovery:
            part.shift_clock(leap)
        return leap

    def begin_tick(self, now: float) -> None:
        self.follow_clock(now)
        if self._last_tick is not None:
            self.pace.note_step(now, now - self._last_tick, self.moving)
        self._last_tick = now
        self.robots.core.synchronise(now)

    def commands(
        self,
        now: float,
        authorities: Mapping[str, Authority],
        paused: bool = False,
        uncontrolled: Sequence[tuple[Any, ...]] = (),
        own_paces: Mapping[str, float] | None = None,
    ) -> dict[str, AnyCommand]:
        """Returns each robot's command. A robot that is not in `authorities` has no limit.

        `uncontrolled` are other robots to keep clear of. `own_paces` are for robots that must not
        be slowed with the rest of the fleet when commands are late.
        """
        core = self.robots.core
        # 1. Find where each robot would come too near to something.
        core.set_paces(self.pace.share, own_paces or {})
        rows = core.check_ahead(now, authorities, uncontrolled, paused)

        # 2. Look for a manoeuvre for a robot that stands obstructed, or is off its path.
        obstructed = {name: Obstructed(*row) for name, row in rows.items()}
        if freed := self._recovery.step(obstructed, now):
            core.clear(freed)

        # 3. Work out the commands.
        commands = core.commands(now, self.pace.period, paused)
        return dict(zip(self.robots.trackers, commands, strict=True))

    def hindrance(self, name: str) -> Hindrance | None:
        """Returns what kept the robot from driving on at the last tick."""
        if (found := self.robots.core.hindrance(name)) is None:
            return None
        robot, is_obstructed = found
        seconds = self._recovery.obstructed_for(name, self._last_tick or 0.0)
        return Hindrance(robot, seconds if is_obstructed else 0.0)

    def warning(self, name: str, why_halted: str) -> str:
        """Returns problems that need attention, such as weak brakes or a wrong clock."""
        tracker, cut = self.robots.trackers[name], self.robots.core.corrections(name)
        warnings = (
            why_halted if self.pace.halts and tracker.busy else "",
            f"{cut} of its commands were beyond its limits, and were cut back" if cut else "",
            brake_warning(tracker),
            clock_warning(tracker),
        )
        return "; ".join(filter(None, warnings))
