"""The Python planning API. It passes a request to the C++ core and returns a `Plan`."""

from __future__ import annotations

import dataclasses
import functools
import time
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from . import _core
from .advice import advice_on
from .core_input import core_motions, core_robots, core_site
from .model import (
    InputError,
    Options,
    PassingOrder,
    Plan,
    Pose,
    Scenario,
    Statistics,
    Status,
    Trajectory,
    Vehicle,
)
from .model.limits import MAX_SAMPLES
from .model.validation import validate_clock, validate_scenario


class Progress(NamedTuple):
    """A snapshot of a planning call that is in progress."""

    robots_planned: int
    """The number of robots that have a path, though the paths may still conflict."""
    conflicts: int
    """The number of pairs of robots whose paths still conflict."""
    best_flowtime: float
    """The flowtime of the best valid plan so far, in seconds. 0 until there is a valid plan."""


class PlanControl:
    """Lets another thread watch or cancel one planning call. Pass it to the call as `control`."""

    def __init__(self) -> None:
        self._control = _core.Control()

    def cancel(self) -> None:
        """Makes the call return with the status `CANCELLED`, even if it has not yet begun."""
        self._control.cancel()

    @property
    def progress(self) -> Progress:
        return Progress(*self._control.progress())


class Planner:
    """A reusable planner. The keyword arguments are `Options` that apply to all of its calls.

    The planner keeps the data that it derived from the last map, which speeds up further calls on
    that map. It recognises a map by its content, so the map may be modified or replaced between
    calls. Several threads may call `plan` at once.
    """

    def __init__(self, **options: Any) -> None:
        self.options = Options(**options)
        self._named = tuple(options)
        self._worlds = _core.WorldStore()

    def plan(
        self,
        scenario: Scenario,
        *,
        reserved: Sequence[Trajectory] = (),
        start_time: float = 0.0,
        control: PlanControl | None = None,
        **options: Any,
    ) -> Plan:
        """Plans a collision-free trajectory for every robot of the scenario.

        `reserved` holds the trajectories of other robots, already driving or parked, which the plan
        must avoid. `start_time` is the time at which the new plan begins, in seconds, on the same
        clock as the `start_time` of those trajectories. `control` lets another thread watch or
        cancel the call.

        The other keywords are `Options`. They override the planner's options, which in turn
        override `scenario.options`.

        A bad option raises `InputError`. Any other failure is reported in the plan's `status` and
        `message`. For example, a malformed scenario gives `INVALID_REQUEST`.
        """
        began = time.perf_counter()
        reserved = tuple(reserved)
        chosen = self._options_for(scenario, options)
        try:
            validate_scenario(scenario, reserved)
            validate_clock(start_time, reserved)
        except InputError as error:
            plan = Plan(Status.INVALID_REQUEST, str(error), list(error.robots))
        else:
            control, end = control or PlanControl(), began + chosen.time_limit
            plan = _solve(self._worlds, scenario, chosen, control, end, reserved, start_time)
            if plan.solved:
                plan.reserved = [_still_to_come(each, start_time) for each in reserved]
            else:
                trial = functools.partial(_try, _core.WorldStore())
                plan.message += advice_on(plan, scenario, chosen, trial, end - time.perf_counter())
        plan.clearance = chosen.clearance
        plan.statistics.runtime = time.perf_counter() - began
        return plan

    def _options_for(self, scenario: Scenario, keywords: dict[str, Any]) -> Options:
        if isinstance(scenario.options, dict) and not scenario.options:
            return dataclasses.replace(self.options, **keywords) if keywords else self.options
        standing = {
            name: value
            for name, value in vars(self.options).items()
            if name in self._named or value != getattr(Options, name)
        }
        return Options.of(scenario, **standing | keywords)


class CountedControl(PlanControl):
    """Has a call on one thread take its `time_limit` as counted work, so that it is repeatable."""

    def __init__(self) -> None:
        super().__init__()
        self._control.counts_work = True


def _solve(
    worlds: _core.WorldStore,
    scenario: Scenario,
    options: Options,
    control: PlanControl,
    end: float,
    reserved: Sequence[Trajectory] = (),
    start_time: float = 0.0,
) -> Plan:
    """Runs the core's solver. `end` is the deadline, on the clock of `time.perf_counter`."""
    names = [each.name for each in scenario.robots] + [each.name for each in reserved]
    answer = _core.solve(
        worlds,
        core_site(scenario, options),
        names,
        core_robots(scenario.robots),
        core_motions(reserved, start_time),
        vars(options),
        options.time_limit if control._control.counts_work else end - time.perf_counter(),
        MAX_SAMPLES,
        control._control,
    )
    return _wrap(answer, scenario, names, start_time)


def _try(worlds: _core.WorldStore, scenario: Scenario, options: Options) -> Plan:
    """Runs a trial for `advice_on`, which must not show in the caller's progress."""
    end = time.perf_counter() + options.time_limit
    return _solve(worlds, scenario, options, PlanControl(), end)


def _still_to_come(reserved: Trajectory, start_time: float) -> Trajectory:
    """Returns the trajectory, or only its last pose if the robot has arrived by `start_time`.

    Dropping finished drives keeps plans small.
    """
    poses = np.array([reserved.x, reserved.y, reserved.yaw], float)
    arrivals = reserved.t[1:][np.diff(poses).any(axis=0)]
    if len(arrivals) and arrivals[-1] + (reserved.start_time - start_time) > 0:
        return reserved
    return Trajectory.parked(reserved.name, reserved.vehicle or Vehicle(), Pose(*poses[:, -1]))


def _wrap(answer: dict[str, Any], scenario: Scenario, names: list[str], start_time: float) -> Plan:
    plan = Plan(
        Status(answer["status"]),
        answer["message"],
        [names[index] for index in answer["robots_at_fault"]],
        statistics=Statistics(**answer["statistics"]),
    )
    if plan.solved:
        plan.trajectories = [
            # Indexing is twice as fast as unpacking an array, which raises an exception inside.
            Trajectory(robot.name, s[0], s[1], s[2], s[3], s[4], s[5], robot.vehicle, start_time)
            for robot, s in zip(scenario.robots, answer["samples"], strict=True)
        ]
        for trajectory, room in zip(plan.trajectories, answer["room"], strict=False):
            trajectory.room_left, trajectory.room_right = room
        for index, limits in answer["speed_limits"].items():
            plan.trajectories[index].speed_limit = limits
        plan.passing_order = PassingOrder(names, *answer["passing_order"])
    return plan


def plan_fleet(
    scenario: Scenario,
    *,
    reserved: Sequence[Trajectory] = (),
    start_time: float = 0.0,
    control: PlanControl | None = None,
    **options: Any,
) -> Plan:
    """Plans a collision-free trajectory for every robot of the scenario.

    `reserved` holds the trajectories of other robots to avoid, and `start_time` is when the plan
    begins on their clock. The other keywords are `Options`, such as `clearance=0.1`. Check the
    result's `solved` before using its trajectories. `Planner.plan` has the details.

    This function keeps nothing between calls. To plan repeatedly on one map, use a `Planner`.
    """
    planner = Planner(**options)
    return planner.plan(scenario, reserved=reserved, start_time=start_time, control=control)
