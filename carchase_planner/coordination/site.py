"""The floor that the fleet drives on: a map with its zones and masks."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from .. import _core
from ..core_input import core_robots, core_site
from ..model import Options, Robot, Scenario, Station, Vehicle
from ..model.scenario import goal_fields
from ..model.validation import goal_fields_fault


def _robot_at(station: Station, vehicle: Vehicle) -> Robot:
    return Robot("", vehicle, station.pose, station.pose, **goal_fields(station))


def core_stop(station: Station, vehicle: Vehicle) -> tuple[Any, ...]:
    return core_robots([_robot_at(station, vehicle)])[0]


def gear_fault(station: Station, vehicle: Vehicle) -> str:
    """Why the vehicle cannot drive the station's approach or departure, if it cannot."""
    return goal_fields_fault(_robot_at(station, vehicle)) or ""


class Site:
    def __init__(self, scenario: Scenario, options: Options) -> None:
        self.scenario, self._options = scenario, options

    @cached_property
    def prepared(self) -> _core.LiveSite:
        """This takes a while on a large map."""
        return _core.LiveSite(core_site(self.scenario, self._options))

    def fault_of(self, station: Station, name: str, vehicle: Vehicle) -> str:
        """Why the robot has no room there, as far as that is plain without a search."""
        return self.prepared.fault_of(name, core_stop(station, vehicle), vars(self._options))
