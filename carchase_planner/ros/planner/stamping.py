"""Plans a request so that the plan is safe from the stamp that it carries."""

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
    """`now` reads the node's clock, which may be simulated and run at any rate."""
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
        # Nothing else moves, so the plan is as safe from any later moment.
        plan = attempt(start)
        ready = now()
        for trajectory in plan.trajectories:
            trajectory.start_time = ready
        return plan

    lead = request.start_lead + min(options.improve_time, options.time_limit)
    plan = attempt(start + lead)
    while plan.solved and (taken := now() - start) > lead:
        left = options.time_limit - (time.perf_counter() - began)
        if left < SHORTEST_ATTEMPT:
            advice = "the plan's start passed while it was made; raise start_lead or time_limit"
            plan = Plan(Status.TIMEOUT, advice, statistics=plan.statistics)
        else:
            start, lead = now(), 2 * taken
            plan = attempt(start + lead, left)
    plan.statistics.runtime = time.perf_counter() - began
    return plan
