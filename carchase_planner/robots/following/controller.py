"""What a follower needs of whatever steers its robot, and carchase's own way to do that."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence

from ...model import Pose, Vehicle
from ..adapter import RobotAdapter
from ..central import CentralAdapter, CentralControl
from ..neighbours import Neighbour
from ..path import Path
from ..settings import ExecutorSettings
from ..signals import AnyCommand


class Controller(RobotAdapter):
    """The follower calls it as the coordinator calls an adapter."""

    spare_authority = 0.15
    """Metres of authority that it wants beyond its stopping point."""

    @abstractmethod
    def follow_clock(self, now: float) -> float:
        """Carry on smoothly if the clock has been set back. Returns its step: 0, or negative."""

    @abstractmethod
    def braking_room(self, speed: float) -> float:
        """Metres that the robot needs in order to stop from that speed."""

    @abstractmethod
    def keep_clear_of(self, neighbours: Sequence[Neighbour]) -> None: ...

    def check(self, route: Path) -> None:
        """Raises `InputError` if this controller cannot drive the route."""


class OwnController(CentralAdapter, Controller):
    """Central control of a single robot."""

    def __init__(self, name: str, settings: ExecutorSettings) -> None:
        control = CentralControl(settings, manoeuvres=False)
        control.connect(name, Vehicle(), Pose(0.0, 0.0, 0.0))
        super().__init__(name, control)

    def follow_clock(self, now: float) -> float:
        if leap := self._control.follow_clock(now):
            self.shift_clock(leap)
        return leap

    def braking_room(self, speed: float) -> float:
        return self._tracker.controller.braking_room(speed)

    def keep_clear_of(self, neighbours: Sequence[Neighbour]) -> None:
        self._control.uncontrolled = [each.for_the_guard for each in neighbours]

    def step(self, now: float) -> AnyCommand:
        return self._control.step(now)[self._name]
