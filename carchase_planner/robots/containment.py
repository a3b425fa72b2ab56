"""Turns an exception in a user's adapter into a fault of that one robot."""

from __future__ import annotations

import contextlib
import logging
import math
from functools import partial
from typing import Any, cast

from ..model import Pose, Vehicle
from .adapter import AdapterFactory, Fault, FaultKind, RobotAdapter
from .path import Path, parked_path


def contained(factory: AdapterFactory) -> AdapterFactory:
    """Returns a factory for the same adapters, whose members never raise."""
    return lambda *robot: cast(RobotAdapter, _Contained(factory(*robot), *robot))


class _Contained:
    """Passes every call on to the adapter.

    After an exception the robot is braked, and has a fault until an operator clears it. It then
    gets a pose reset, since it may have missed a route. Meanwhile a property that raises keeps its
    last value, and a method that raises returns None.
    """

    def __init__(self, adapter: RobotAdapter, name: str, vehicle: Vehicle, pose: Pose) -> None:
        self._adapter, self._name = adapter, name
        self._last: dict[str, Any] = {"route": parked_path(vehicle, pose, 0.0), "pose": pose}
        self._last |= {"granted": -math.inf, "link": None, "alarm": ""}
        self._fault: Fault | None = None
        self._may_have_missed_a_route = False

    def __getattr__(self, member: str) -> Any:
        if callable(getattr(RobotAdapter, member)):
            return partial(self._call, member)
        try:
            self._last[member] = getattr(self._adapter, member)
        except Exception as error:
            self._note_failure(member, error)
            if member == "stopping_point":
                # The robot may drive as far as it has been allowed to.
                return min(self.authority.distance, self.route.end)
            if member == "speed":
                return 0.0
        return self._last.get(member, 0)

    def _call(self, member: str, *arguments: Any) -> Any:
        try:
            return getattr(self._adapter, member)(*arguments)
        except Exception as error:
            self._note_failure(member, error)
            return None

    def _note_failure(self, member: str, error: Exception) -> None:
        if self._fault is None:
            logging.getLogger(__name__).error("%s's adapter has raised", self._name, exc_info=error)
            message = f"its adapter's {member} has raised {error!r:.200}. Mend that, and resume"
            self._fault = Fault(FaultKind.ADAPTER_ERROR, message)
            with contextlib.suppress(Exception):
                self._adapter.brake(True)

    def brake(self, on: bool) -> None:
        self._call("brake", on or self._fault is not None or self._may_have_missed_a_route)

    def fault(self, now: float) -> Fault | None:
        own: Fault | None = self._call("fault", now)
        return self._fault or own

    def clear_faults(self) -> None:
        self._may_have_missed_a_route |= self._fault is not None
        self._fault = None
        self._call("clear_faults")

    def reset(self, route: Path) -> None:
        self._may_have_missed_a_route = False
        self._call("reset", route)

    @property
    def needs_pose_reset(self) -> bool:
        return self._may_have_missed_a_route or self.__getattr__("needs_pose_reset")
