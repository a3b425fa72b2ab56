"""Checks any plan against its scenario. The planner runs the same check on each of its plans."""

from __future__ import annotations

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from .core_input import core_motions, core_order, core_rates, core_robots, core_site
from .model import InputError, Options, PassingOrder, Plan, Scenario, Trajectory, Verdict
from .model.validation import (
    order_form_fault,
    rates_fault,
    room_fault,
    samples_fault,
    validate_sample_count,
    validate_scenario,
)


def _unusable(scenario: Scenario, plan: Plan) -> list[tuple[str, str]]:
    """Returns (robot, fault) for each trajectory that is missing, surplus or malformed."""
    counts = Counter(each.name for each in plan.trajectories)
    known = {robot.name for robot in scenario.robots}
    faults = [
        (robot.name, f"has {counts[robot.name]} trajectories instead of one")
        for robot in scenario.robots
        if counts[robot.name] != 1
    ]
    for each in plan.trajectories:
        if each.name not in known:
            faults.append((each.name, "is not in the scenario"))
        elif fault := samples_fault(each) or rates_fault(each) or room_fault(each):
            faults.append((each.name, f"has unusable samples: {fault}"))
    return faults


def _unusable_order(scenario: Scenario, order: PassingOrder) -> Verdict | None:
    if fault := order_form_fault(order):
        return Verdict([f"the passing order {fault}"])
    listed = set(order.robots)
    if listed and (absent := [each.name for each in scenario.robots if each.name not in listed]):
        return Verdict([f"the passing order does not list {name}" for name in absent], absent)
    return None


def check_plan(
    scenario: Scenario,
    plan: Plan,
    *,
    reserved: Sequence[Trajectory] = (),
    tolerance: float = 0.001,
    **options: Any,
) -> Verdict:
    """Checks a plan from any planner against its scenario, in continuous time.

    Returns a `Verdict` that lists the plan's faults. A malformed scenario raises `InputError`.

    `reserved` holds the trajectories of other robots that the plan must avoid. Those in
    `plan.reserved` are checked too, except where `reserved` or the scenario has a robot of the same
    name. Overlaps of up to `tolerance` metres are accepted. The only options that affect the check
    are `clearance`, `start_tolerance`, `allow_unknown` and `occupied_threshold`.

    A valid plan meets these rules:

    - Start and goal: the first sample is at the start, and the last satisfies the goal. Any
      `departure` and `approach` are driven straight.
    - Site: no footprint touches a keep-out area, and robots obey speed limits and one-way zones. A
      trajectory's `speed_limit`, if it has one, is no higher than the site's.
    - Driving: no robot slides sideways, or turns tighter or drives faster than its vehicle allows.
      The excess is summed over consecutive samples, so dense sampling cannot hide a violation, and
      rounding errors cancel out.
    - Acceleration: speed is taken to be constant between samples. A vehicle with a
      `max_acceleration` therefore needs a sample every 0.1 s while its speed changes.
    - Steering: the wheels are straight at the start. From one sample to the next they must hold
      that step's curvature, except in its first and last 0.05 s. Steps shorter than a hundredth of
      `turning_radius` are averaged together.
    - `velocity` and `curvature` agree with the poses to within 1%, and the last velocity is 0. This
      rule is skipped if they are empty or all zero.
    - Collisions: each footprint keeps the clearance from obstacles and other robots. The clearance
      is waived near a start or goal that has less room, and there footprints may touch.
    - Passing order: it lists every planned robot and has no cycle. Wherever two robots use the same
      space, it makes the later one wait until the earlier has passed. The order is checked only if
      it lists any robot, and if the trajectories have no fault.
    """
    chosen = Options.of(scenario, **options)
    validate_sample_count(sum(np.size(each.t) for each in plan.trajectories), "the plan")
    reserved = tuple(reserved)
    validate_scenario(scenario, reserved)
    given = {each.name for each in scenario.robots} | {each.name for each in reserved}
    if own := tuple(each for each in plan.reserved if each.name not in given):
        reserved += own
        validate_scenario(scenario, reserved)
    if not 1e-4 <= tolerance <= 1:
        raise InputError(f"tolerance must be from 0.0001 to 1 m, not {tolerance!r}")
    if faults := _unusable(scenario, plan):
        names = [name for name, _ in faults]
        return Verdict([f"{name} {fault}" for name, fault in faults], list(dict.fromkeys(names)))
    by_name = {each.name: each for each in plan.trajectories}
    driven = [
        dataclasses.replace(by_name[robot.name], vehicle=robot.vehicle) for robot in scenario.robots
    ]
    names = [each.name for each in (*driven, *reserved)]
    clock_zero = min(each.start_time for each in driven)
    bad_order = _unusable_order(scenario, plan.passing_order)
    answer = _core.check(
        core_site(scenario, chosen),
        names,
        core_robots(scenario.robots),
        core_motions(reserved, clock_zero),
        core_motions(driven, clock_zero),
        [core_rates(each) for each in driven],
        *core_order(PassingOrder() if bad_order else plan.passing_order, names),
        chosen.clearance,
        chosen.start_tolerance,
        tolerance,
    )
    answer["robots_at_fault"] = [names[index] for index in answer["robots_at_fault"]]
    verdict = Verdict(**answer)
    if bad_order:
        verdict.faults += bad_order.faults
        verdict.robots_at_fault = [
            *dict.fromkeys(verdict.robots_at_fault + bad_order.robots_at_fault)
        ]
    return verdict
