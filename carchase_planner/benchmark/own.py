"""Times our planner on one instance, and checks its plan."""

from __future__ import annotations

import time

from ..checker import check_plan
from ..model import DiscMap, Options, Pose, Robot, Scenario, Vehicle
from ..model.limits import MAX_MAP_SIDE
from ..planner import plan_fleet
from .memory import PeakMeter
from .records import INVALID_PLAN, Run, Setting


class OwnPlanner:
    def __init__(self) -> None:
        self._meter = PeakMeter()
        self._warm: set[tuple[str, Vehicle]] = set()

    def _warm_up(self, vehicle: Vehicle, setting: Setting) -> None:
        """Builds the vehicle's tables, which depend on no map, by an untimed plan in the open."""
        if (setting.label, vehicle) in self._warm:
            return
        self._warm.add((setting.label, vehicle))
        reach = vehicle.turning_radius + vehicle.front + vehicle.back + vehicle.width
        unit = min(reach, MAX_MAP_SIDE / 10)
        robot = Robot("r", vehicle, Pose(3 * unit, 3 * unit, 0), Pose(7 * unit, 7 * unit, 3))
        plan_fleet(
            Scenario(DiscMap((10 * unit, 10 * unit)), [robot]),
            **{**setting.options, "time_limit": 5.0, "improve_time": 0.0, "clearance": 0.0},
        )

    def run(self, scenario: Scenario, setting: Setting) -> Run:
        for vehicle in {robot.vehicle for robot in scenario.robots}:
            self._warm_up(vehicle, setting)
        self._meter.reset()
        began = time.perf_counter()
        plan = plan_fleet(scenario, **setting.options)
        runtime = time.perf_counter() - began
        peak = self._meter.peak_bytes()
        status, message, valid = plan.status.name, plan.message, None
        if plan.solved:
            verdict = check_plan(scenario, plan, **setting.options)
            valid = verdict.valid
            if not valid:
                status, message = INVALID_PLAN, verdict.faults[0]
        limit = Options(**setting.options).time_limit
        return Run(status, runtime, limit, message, valid, peak, plan.statistics)
