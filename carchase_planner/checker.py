"""Judges any plan against its scenario, with the check that ends every planning call."""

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
    """(robot, fault) for whatever keeps the plan from being followed through time at all."""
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
    """Check ends, driving limits, site rules, contacts and the passing order, in continuous time.

    Overlaps of up to `tolerance` metres pass. Of the options, `clearance`, `start_tolerance`,
    `allow_unknown` and `occupied_threshold` count. A malformed scenario raises `InputError`.
    The plan's own `reserved` robots count too, unless the caller gives others of their names.

    - Ends: the first sample is the start, and the last meets the goal. Departure and approach are
      straight.
    - Site: no keep-out area is touched, and speed limits and directions are kept. A stated
      `speed_limit` is no higher than the site's.
    - Driving: no sliding, tighter turn or higher speed than the vehicle allows. Excess is summed
      over runs of samples, so dense ones hide nothing and rounding cancels out.
    - Ramps: speed is constant between samples, so `max_acceleration` needs one every 0.1 s.
    - Steering: the wheels start straight, and hold each step's curvature but for 0.05 s at either
      end. Steps under a hundredth of `turning_radius` are averaged.
    - `velocity` and `curvature`, unless empty or all zero, agree with the poses to 1%, and the last
      velocity is 0.
    - Contacts: the clearance is kept. Within a waiver's reach, footprints may touch.
    - Passing order, if it lists any robot: it lists all that were planned, has no cycle, and holds
      the later of two robots that share floor until the earlier has passed. It is judged once the
      trajectories have no fault.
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
