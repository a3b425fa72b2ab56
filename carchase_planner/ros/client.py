"""Calls the planner node with the model's own types.

The client never sends a request twice, because robots may already be driving the first plan.
Instead it waits for as long as the node still has the request, and checks that with pings. A ping
is a completely empty request. The node answers a ping at once, and puts the age of its oldest
request in `statistics.runtime`.
"""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import rclpy
from builtin_interfaces.msg import Time
from rclpy.node import Node
from rclpy.task import Future

from carchase.msg import PlanVerdict
from carchase.srv import PlanFleet

from ..model import InputError, Plan, Scenario, Trajectory
from ..model.scenario import as_station
from .conversion import (
    DEFAULT_FRAME,
    grid_to_message,
    plan_from_message,
    robot_to_message,
    station_to_message,
    time_to_message,
    trajectory_to_message,
    zone_to_message,
)
from .disc_grid import as_grid
from .topics import CALLS, KEPT, PLAN_SERVICE, PLAN_TOPIC, VERDICT_TOPIC

_PING_PERIOD = 0.5


class NoPlannerError(InputError):
    """No planner node was found, or its answer will not come."""


def make_request(
    scenario: Scenario,
    *,
    reserved: Sequence[Trajectory] = (),
    start_time: float = 0.0,
    time_limit: float = 0.0,
    improve_time: float = 0.0,
    send_map: bool = True,
    frame_id: str = "",
    kind: Any = PlanFleet.Request,
    min_map_stamp: float | Time = 0.0,
) -> Any:
    """Returns a service request, or an action goal if `kind` is `ComputeFleetPlan.Goal`.

    With `send_map=False`, the node plans on the map from its topic, and first waits for a map whose
    `header.stamp` is at least `min_map_stamp`. The scenario's zones, masks, stations and options
    are always sent.
    """
    if not isinstance(min_map_stamp, Time):
        if not 0 <= min_map_stamp < 2**31:
            raise InputError(f"min_map_stamp must be from 0 to 2**31 s, not {min_map_stamp!r}")
        min_map_stamp = time_to_message(min_map_stamp)
    request = kind(
        robots=[robot_to_message(each) for each in scenario.robots],
        reserved=[trajectory_to_message(each, frame_id) for each in reserved],
        start_time=time_to_message(start_time),
        time_limit=float(time_limit),
        improve_time=float(improve_time),
        min_map_stamp=min_map_stamp,
        zones=[zone_to_message(each) for each in scenario.zones],
        stations=[station_to_message(n, as_station(s)) for n, s in scenario.stations.items()],
        options=[f"{name}={value}" for name, value in scenario.options.items()],
        **{field: grid_to_message(mask, frame_id) for field, mask in scenario.masks().items()},
    )
    if send_map:
        request.map = grid_to_message(as_grid(scenario.map), frame_id or DEFAULT_FRAME)
    return request


class PlannerClient:
    """A blocking client. It spins `node` while it waits, so do not call it from a callback.

    The client looks for the planner node for up to `wait` seconds. It gives up on a planner node
    that has answered nothing for `silence` seconds.
    """

    def __init__(self, node: Node, wait: float = 10.0, silence: float = 30.0) -> None:
        self._node = node
        self._wait = wait
        self._silence = silence
        self._name = node.resolve_service_name(PLAN_SERVICE)
        self._client: Any = node.create_client(PlanFleet, PLAN_SERVICE, qos_profile=CALLS)

    def plan(self, scenario: Scenario, **fields: Any) -> Plan:
        """Asks the node to plan the scenario. The keywords are those of `make_request`."""
        return plan_from_message(self.call(make_request(scenario, **fields)).plan)

    def verdict(self, plan: Plan, wait: float = 10.0) -> PlanVerdict | None:
        """Returns the executor's verdict on a plan that the planner node made.

        Returns None if no verdict arrives within `wait` seconds.
        """
        found: Future[Any] = Future()

        def note(verdict: PlanVerdict) -> None:
            if plan.plan_id and verdict.plan_id == plan.plan_id and not found.done():
                found.set_result(verdict)

        subscription = self._node.create_subscription(PlanVerdict, VERDICT_TOPIC, note, KEPT)
        try:
            return found.result() if self._spin(found, wait) else None
        finally:
            self._node.destroy_subscription(subscription)

    def call(self, request: PlanFleet.Request) -> PlanFleet.Response:
        """Sends the request once, and waits for as long as the node still has it."""
        self._find_node()
        # DDS can lose the first replies to a new client, so start with a ping.
        self._ping()
        with self._sent(request) as answer:
            arrived_by = math.inf
            while not self._spin(answer, _PING_PERIOD):
                age = time.monotonic() - arrived_by
                oldest = self._ping(unless=answer)
                # Requests keep their order, so the request reached the node before this ping did.
                # If the node's oldest request is younger than that, it does not have ours.
                arrived_by = min(arrived_by, time.monotonic())
                if oldest < age - _PING_PERIOD and not answer.done():
                    raise NoPlannerError(
                        f"the request to {self._name} or its answer was lost on the way; "
                        f"if it was solved, the plan is on {PLAN_TOPIC}"
                    )
            return answer.result()

    def _find_node(self) -> None:
        deadline = time.monotonic() + self._wait
        while not self._client.service_is_ready():
            if time.monotonic() > deadline:
                raise NoPlannerError(
                    f"no planner offered {self._name} within {self._wait:g} s: "
                    "start `carchase node`, with the same ROS_DOMAIN_ID and namespace"
                )
            time.sleep(0.02)

    def _ping(self, unless: Future[Any] | None = None) -> float:
        """Returns the age of the node's oldest request, or infinity if `unless` finishes first."""
        deadline = time.monotonic() + self._silence
        with contextlib.ExitStack() as stack:
            pings = []
            while time.monotonic() < deadline:
                # Check before spinning: a node that has just left may still have an answer in
                # transit.
                present = self._client.service_is_ready()
                pings.append(stack.enter_context(self._sent(PlanFleet.Request())))
                self._spin(pings[-1], _PING_PERIOD)
                if unless is not None and unless.done():
                    return math.inf
                for ping in pings:
                    if ping.done():
                        return float(ping.result().plan.statistics.runtime)
                if not present:
                    raise NoPlannerError(
                        f"the planner behind {self._name} went away without an answer"
                    )
        raise NoPlannerError(
            f"the planner behind {self._name} has answered nothing for {self._silence:g} s"
        )

    @contextlib.contextmanager
    def _sent(self, request: PlanFleet.Request) -> Iterator[Any]:
        future = self._client.call_async(request)
        try:
            yield future
        finally:
            if not future.done():
                self._client.remove_pending_request(future)

    def _spin(self, future: Future[Any], seconds: float) -> bool:
        rclpy.spin_until_future_complete(self._node, future, timeout_sec=seconds)
        return future.done()
