"""Calls the planner node with the model's own types."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import Any

import rclpy
from rclpy.node import Node

from carchase.srv import PlanFleet

from ..model import InputError, Plan, Scenario, Trajectory
from .conversion import (
    DEFAULT_FRAME,
    grid_to_message,
    plan_from_message,
    robot_to_message,
    time_to_message,
    trajectory_to_message,
)
from .disc_grid import as_grid
from .topics import CALLS, PLAN_SERVICE

_POLL = 0.2


class NoPlannerError(InputError):
    """No planner node was found, or it went away without an answer."""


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
) -> Any:
    """A service request, or with `kind=ComputeFleetPlan.Goal` an action goal."""
    request = kind(
        robots=[robot_to_message(each) for each in scenario.robots],
        reserved=[trajectory_to_message(each, frame_id) for each in reserved],
        start_time=time_to_message(start_time),
        time_limit=float(time_limit),
        improve_time=float(improve_time),
    )
    if send_map:
        request.map = grid_to_message(as_grid(scenario.map), frame_id or DEFAULT_FRAME)
    return request


class PlannerClient:
    """Blocks and spins `node` while it waits, so it is not for use within a callback."""

    def __init__(self, node: Node, wait: float = 10.0) -> None:
        self._node = node
        self._wait = wait
        self._client: Any = node.create_client(PlanFleet, PLAN_SERVICE, qos_profile=CALLS)

    def plan(self, scenario: Scenario, **fields: Any) -> Plan:
        """See `make_request` for the keywords."""
        return plan_from_message(self.call(make_request(scenario, **fields)).plan)

    def call(self, request: PlanFleet.Request) -> PlanFleet.Response:
        name = self._node.resolve_service_name(PLAN_SERVICE)
        deadline = time.monotonic() + self._wait
        while not self._client.service_is_ready():
            if time.monotonic() > deadline:
                raise NoPlannerError(
                    f"no planner offered {name} within {self._wait:g} s: start `carchase node`, "
                    "with the same ROS_DOMAIN_ID and namespace"
                )
            time.sleep(0.02)
        future = self._client.call_async(request)
        while not future.done():
            # Read first: an answer may still be on its way from a node that has just left.
            present = self._client.service_is_ready()
            rclpy.spin_until_future_complete(self._node, future, timeout_sec=_POLL)
            if not present and not future.done():
                self._client.remove_pending_request(future)
                raise NoPlannerError(f"the planner behind {name} went away without an answer")
        return future.result()
