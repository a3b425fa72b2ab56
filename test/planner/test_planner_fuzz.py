"""Gives the planner requests with extreme and nonsensical values.

CARCHASE_FUZZ_ROUNDS sets the number of requests.
"""

import dataclasses
import math
import os
from collections import Counter

import numpy as np
import pytest

from carchase_planner import DiscMap, InputError, Status, Zone, check_plan, plan_fleet
from carchase_planner.model.options import OPTION_SPECS

from helpers.scenes import LADEN, TUG, fleet, two_rooms

ROUNDS = int(os.environ.get("CARCHASE_FUZZ_ROUNDS", 300))
NUMBERS = [0, 1e-300, 1e-9, 1e-4, 1e-3, 0.01, 0.3, 1, 7, 30, 1e3, 1e5, 1e7, 1e9, 1e300, -1, -1e9]
NONSENSE = [math.nan, math.inf, None, "1", 10**400, np.float32(2), np.zeros(2), 1j, True]
TRIPS = ((1, 1, 0), (12, 2, 1), TUG), ((12, 6, 3), (2, 6, 0), LADEN)


def wild(random):
    values = NUMBERS if random.random() < 0.9 else NONSENSE
    return values[random.integers(len(values))]


def spoiled(random, value):
    """Returns the value with one number somewhere in it replaced."""
    if dataclasses.is_dataclass(value):
        name = random.choice([each.name for each in dataclasses.fields(value)])
        return dataclasses.replace(value, **{name: spoiled(random, getattr(value, name))})
    if isinstance(value, list | tuple) and value:
        index = random.integers(len(value))
        return [*value[:index], spoiled(random, value[index]), *value[index + 1 :]]
    if isinstance(value, np.ndarray) and value.size and random.random() < 0.9:
        if value.ndim == 2:
            return value[:: random.choice([-1, 1, 7, 999]), :: random.choice([1, 3, 999])]
        changed = value.copy()
        changed[random.choice([-1, slice(None), slice(len(value) // 2, None)])] += random.choice(
            NUMBERS
        )
        return changed
    return wild(random)


def fuzzed_request(seed):
    random = np.random.default_rng(seed)
    site = two_rooms() if seed % 2 else DiscMap((14, 8), [(7, 4, 1), (7, 1, 0.5)], seed % 4 == 0)
    scenario, options = fleet(site, *TRIPS), {}
    if seed % 5 == 0:
        corners = [(3, 1), (5, 1), (4, 2), (5, 3)]
        scenario.zones = [Zone(corners, True), Zone([(9, 0), (12, 0), (9, 8)], False, 0.5, 1.0)]
    reserved = plan_fleet(fleet(site, ((10, 4, 0), (13, 4, 0)))).trajectories[: seed % 3]
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        part = random.random()
        if part < 0.65:
            field = "robots" if part < 0.5 else "zones" if scenario.zones and part < 0.6 else "map"
            changed = {field: spoiled(random, getattr(scenario, field))}
            scenario = dataclasses.replace(scenario, **changed)
        elif part < 0.8 and reserved:
            reserved = spoiled(random, reserved)
        else:
            spec = OPTION_SPECS[random.integers(len(OPTION_SPECS))]
            pool = spec.choices or [*(spec.bounds or ()), wild(random)]
            options[spec.name] = pool[random.integers(len(pool))]
    return scenario, reserved, options


def checked_outcome(scenario, reserved, options, time_limit):
    """Returns the status of the answer. A refused option counts as INVALID_REQUEST."""
    options = options | {"time_limit": time_limit}
    try:
        plan = plan_fleet(scenario, reserved=reserved, **options)
    except InputError as error:
        assert any(name in str(error) for name in options)
        return Status.INVALID_REQUEST
    assert plan.status is not Status.INTERNAL_ERROR, plan.message
    assert plan.statistics.runtime < time_limit + 5
    assert bool(plan.trajectories) == plan.solved
    assert not plan.solved or check_plan(scenario, plan, reserved=reserved, **options).valid
    return plan.status


@pytest.mark.parametrize("first", range(0, ROUNDS, 100))
def test_any_request_gets_a_plan_or_a_refusal(first):
    outcomes = Counter()
    for seed in range(first, first + 100):
        request = fuzzed_request(seed)
        status = checked_outcome(*request, time_limit=0.05)
        if status is Status.TIMEOUT:
            # The machine may have been busy. Most of these requests need only milliseconds.
            status = checked_outcome(*request, time_limit=5.0)
        outcomes[status] += 1
        assert outcomes[Status.TIMEOUT] <= 3, f"seed {seed}: {outcomes}"
    assert outcomes[Status.SOLVED] >= 3, outcomes
    assert outcomes[Status.INVALID_REQUEST] >= 40, outcomes
