"""Suggests a remedy when a single robot makes a plan fail.

It plans that robot alone a few times, relaxing one option or rule in each trial, and reports the
first change that succeeds.
"""

from __future__ import annotations

import dataclasses
import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

from .model import GridMap, Options, Plan, Robot, Scenario, Status

_MAX_SECONDS_IN_ALL = 0.25
_MAX_SECONDS_PER_TRIAL = 0.08
_BLOCKED_END = {Status.START_BLOCKED: "start", Status.GOAL_BLOCKED: "goal"}
_LETHAL = 100

PlanFunction = Callable[[Scenario, Options], Plan]


class _Trials:
    def __init__(
        self, scenario: Scenario, options: Options, plan: PlanFunction, seconds: float
    ) -> None:
        self._scenario, self._options, self._plan = scenario, options, plan
        self._end = time.perf_counter() + seconds

    def solves(self, site: dict[str, Any] | None = None, **options: Any) -> bool:
        """True if the robot can be planned with these changes to the scenario and the options."""
        left = min(self._end - time.perf_counter(), _MAX_SECONDS_PER_TRIAL)
        if left < 0.005:
            return False
        options |= {"time_limit": left, "improve_time": 0, "preferred_clearance": 0}
        scenario = dataclasses.replace(self._scenario, **site or {})
        return self._plan(scenario, dataclasses.replace(self._options, **options)).solved

    def about_cells(self) -> Iterator[str]:
        site, options = self._scenario.map, self._options
        if not isinstance(site, GridMap):
            return
        inflated = (site.cells >= options.occupied_threshold) & (site.cells < _LETHAL)
        if inflated.any() and self.solves(occupied_threshold=_LETHAL):
            yield (
                f"cells below {_LETHAL}, such as a costmap's inflation, are in the way: "
                f"occupied_threshold={_LETHAL} would help"
            )
        if not options.allow_unknown and site.cells.min() < 0 and self.solves(allow_unknown=True):
            yield "unknown cells are in the way: allow_unknown would help"

    def about_the_route(self, blames_one_way: bool) -> Iterator[str]:
        """Yields remedies. `blames_one_way` is true if the message names one-way zones already."""
        scenario, (robot,) = self._scenario, self._scenario.robots
        zones = [dataclasses.replace(zone, keep_out=False) for zone in scenario.zones]
        kept_out = scenario.keepout_mask or any(zone.keep_out for zone in scenario.zones)
        if kept_out and self.solves({"zones": zones, "keepout_mask": None}):
            yield "keep-out areas are in the way"
        zones = [dataclasses.replace(zone, direction=None) for zone in scenario.zones]
        one_way = any(zone.direction is not None for zone in scenario.zones)
        if one_way and not blames_one_way and self.solves({"zones": zones}):
            yield "one-way zones are in the way, and robots cannot back up in them"
        if self._options.clearance and self.solves(clearance=0):
            yield f"clearance={self._most_clearance():g} would help"
        for heading in ("either", "any")[("exact", "either", "any").index(robot.goal_heading) :]:
            if self.solves({"robots": [dataclasses.replace(robot, goal_heading=heading)]}):
                yield f"goal_heading={heading} would help"

    def _most_clearance(self) -> float:
        """Returns the largest clearance that works, in metres, by bisection over centimetres.

        The caller has found that a clearance of 0 works.
        """
        tries = range(math.ceil(100 * self._options.clearance) - 1, -1, -1)
        first = bisect_left(tries[:-1], True, key=lambda each: self.solves(clearance=each / 100))
        return tries[first] / 100


def advice_on(
    refusal: Plan, scenario: Scenario, options: Options, plan: PlanFunction, seconds: float
) -> str:
    """Returns advice to append to the failed plan's message, or an empty string.

    The trials take no more than about `seconds`.
    """
    end = _BLOCKED_END.get(refusal.status)
    alone = refusal.status in (Status.GOAL_UNREACHABLE, Status.NO_PLAN)
    if not (end or (alone and "even alone" in refusal.message)):
        return ""
    robot: Robot = next(r for r in scenario.robots if r.name == refusal.robots_at_fault[0])
    if end and not (robot.approach or robot.departure):
        pose = getattr(robot, end)
        robot = Robot(robot.name, robot.vehicle, pose, None if end == "start" else pose)
    seconds = min(seconds, _MAX_SECONDS_IN_ALL)
    trials = _Trials(dataclasses.replace(scenario, robots=[robot]), options, plan, seconds)
    found = next(trials.about_cells(), "")
    if not (found or end):
        found = next(trials.about_the_route("one-way" in refusal.message), "")
    return found and f"; {found}"
