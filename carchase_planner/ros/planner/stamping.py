"""Chooses a plan's start time, so that it is safe among moving robots and not yet in the past."""

from __future__ import annotations

import time
from collections.abc import Callable

from ...model import Plan, Status
from ...planner import PlanControl, Planner
from ..conversion import time_from_message
from .request import Request

SHORTEST_ATTEMPT = 0.001


def plan_request(
    planner: Planner, request: Request, control: PlanControl, now: Callable[[], float]
) -> Plan:
    """Plans the request.

    `now` reads the node's clock, which may be simulated and run at any rate.
    """
    began = time.perf_counter()
    options = request.options

    def attempt(start_time: float, time_limit: float = options.time_limit) -> Plan:
        return planner.plan(
            request.scenario,
            reserved=request.reserved,
            start_time=start_time,
            control=control,
            **vars(options) | {"time_limit": time_limit},
        )

    if request.start_time is not None:
        return attempt(time_from_message(request.start_time))

    start = now()
    if all(each.start_time + each.t[-1] <= start for each in request.reserved):
        # No reserved robot moves any more, so the plan is equally safe at any later start time.
        plan = attempt(start)
        ready = now()
        for trajectory in plan.trajectories:
            trajectory.start_time = ready
        return plan

    # Among moving robots a plan is safe only at the start time that it was made for. Choose one in
    # the future, and try again with a longer lead if planning overruns it.
    lead = request.start_lead + min(options.improve_time, options.time_limit)
    plan = attempt(start + lead)
    while plan.solved and (taken := now() - start) > lead:
        left = options.time_limit - (time.perf_counter() - began)
        if left < SHORTEST_ATTEMPT:
            advice = "the plan's start time passed during planning; raise start_lead or time_limit"
            plan = Plan(Status.TIMEOUT, advice, statistics=plan.statistics)
        else:
            start, lead = now(), 2 * taken
            plan = attempt(start + lead, left)
    plan.statistics.runtime = time.perf_counter() - began
    return plan
