"""Reads and writes JSON plans. This format holds every field of a `Plan` except `plan_id`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import ujson
from numpy.typing import NDArray

from ...model import InputError, PassingOrder, Plan, Trajectory
from ...model.limits import MAX_ROBOTS
from ...model.trajectory import OPTIONAL_FIELDS, SAMPLE_FIELDS
from ...model.validation import room_fault
from ..text.field import Field
from ..vehicles import read_vehicle, vehicle_fields
from .parts import (
    OUTCOME_KEYS,
    finite_list,
    read_outcome,
    statistics_fields,
    trajectory_from,
)

FORMAT = 1
_POSE_FIELDS, _RATE_FIELDS = SAMPLE_FIELDS[:4], SAMPLE_FIELDS[4:]
_RULE_FIELDS = ("leader", "leader_distance", "follower", "follower_distance")
_NUMBER_LISTS = (*SAMPLE_FIELDS, *OPTIONAL_FIELDS, *_RULE_FIELDS)
_NUMBERS = ("clearance", "map_stamp")


def _columns(given: dict[str, Field], names: tuple[str, ...]) -> dict[str, NDArray[np.float64]]:
    columns = {name: given[name].array() for name in names if name in given}
    count = len(columns[names[0]])
    for name, values in columns.items():
        if len(values) != count:
            raise given[name].fault(f"has {len(values)} values but {names[0]} has {count}")
    return columns


def _read_trajectory(field: Field) -> Trajectory:
    optional = (*_RATE_FIELDS, *OPTIONAL_FIELDS, "vehicle", "start_time")
    given = field.record(("name", *_POSE_FIELDS), optional, extensible=True)
    trajectory = trajectory_from(given["name"].text(), _columns(given, SAMPLE_FIELDS))
    if "vehicle" in given:
        trajectory.vehicle = read_vehicle(given["vehicle"], extensible=True)
    if "start_time" in given:
        trajectory.start_time = given["start_time"].number()
    for key in given.keys() & OPTIONAL_FIELDS:
        setattr(trajectory, key, given[key].array())
    if fault := room_fault(trajectory):
        raise field.fault(fault)
    return trajectory


def _read_passing_order(field: Field) -> PassingOrder:
    given = field.record(("robots", *_RULE_FIELDS), extensible=True)
    robots = [each.text() for each in given["robots"].items(MAX_ROBOTS)]
    rules = _columns(given, _RULE_FIELDS)

    def indices(name: str) -> NDArray[np.uint32]:
        if not np.isin(rules[name], np.arange(len(robots))).all():
            raise given[name].fault(f"must hold indices into the {len(robots)} `robots`")
        return rules[name].astype(np.uint32)

    return PassingOrder(
        robots,
        indices("leader"),
        rules["leader_distance"],
        indices("follower"),
        rules["follower_distance"],
    )


def read_json_plan(root: Field) -> Plan:
    # The version is checked first, because any other key may differ in a newer format.
    if (version := root.find("format")) and version.integer() != FORMAT:
        if version.integer() < FORMAT:
            raise version.wrong(str(FORMAT))
        raise version.fault(
            f"the plan has format {version.value}, but this version of carchase reads only "
            f"format {FORMAT}; upgrade carchase"
        )
    optional = ("format", *OUTCOME_KEYS, *_NUMBERS, "trajectories", "reserved", "passing_order")
    given = root.record((), optional, extensible=True)
    listed = given["trajectories"].items(MAX_ROBOTS) if "trajectories" in given else ()
    plan = read_outcome(root, given, [_read_trajectory(each) for each in listed])
    if "passing_order" in given:
        plan.passing_order = _read_passing_order(given["passing_order"])
    if "reserved" in given:
        plan.reserved = [_read_trajectory(each) for each in given["reserved"].items(MAX_ROBOTS)]
    if "clearance" in given:
        plan.clearance = given["clearance"].number()
        if plan.clearance < 0:
            raise given["clearance"].wrong("0 or more")
    if "map_stamp" in given:
        plan.map_stamp = given["map_stamp"].number()
    return plan


def _compact(fields: dict[str, Any]) -> str:
    """Returns the fields as one line of JSON.

    Lists of numbers are written by ujson, which is as exact as `json` and five times as fast.
    """
    pairs = (
        f'"{key}":{(ujson if key in _NUMBER_LISTS else json).dumps(value)}'
        for key, value in fields.items()
    )
    return f"{{{','.join(pairs)}}}"


def _trajectory_fields(trajectory: Trajectory) -> dict[str, Any]:
    name = trajectory.name
    fields: dict[str, Any] = {"name": name}
    if trajectory.vehicle is not None:
        fields["vehicle"] = vehicle_fields(trajectory.vehicle)
    (fields["start_time"],) = finite_list([trajectory.start_time], f"start_time of {name!r}")
    if fault := room_fault(trajectory):
        raise InputError(f"the plan cannot be saved: trajectory {name!r}: {fault}")
    for key in (*SAMPLE_FIELDS, *OPTIONAL_FIELDS):
        values = getattr(trajectory, key)
        # Empty arrays are left out: the free space beside a path may be unknown, and a reserved
        # trajectory needs only its poses.
        if key in _POSE_FIELDS or (values is not None and len(values)):
            fields[key] = finite_list(values, f"{key} of {name!r}")
    return fields


def _listed(key: str, trajectories: list[Trajectory]) -> Iterator[str]:
    yield f'"{key}": ['
    for index, trajectory in enumerate(trajectories):
        yield (",\n" if index else "\n") + _compact(_trajectory_fields(trajectory))
    yield "\n],\n"


def json_chunks(plan: Plan) -> Iterator[str]:
    """Yields the file's text in pieces, with one trajectory on each line."""
    head = {
        "format": FORMAT,
        "status": plan.status.name,
        "message": plan.message,
        "robots_at_fault": list(plan.robots_at_fault),
        "statistics": statistics_fields(plan.statistics),
    }
    for key in _NUMBERS:
        if value := getattr(plan, key):
            (head[key],) = finite_list([value], key)
    if plan.clearance < 0:
        raise InputError("the plan cannot be saved: clearance is negative")
    yield "{\n"
    yield from (f'"{key}": {json.dumps(value)},\n' for key, value in head.items())
    yield from _listed("trajectories", plan.trajectories)
    if plan.reserved:
        yield from _listed("reserved", plan.reserved)
    order = plan.passing_order
    rules = {
        "robots": list(order.robots),
        "leader": order.leader.tolist(),
        "leader_distance": finite_list(order.leader_distance, "leader_distance"),
        "follower": order.follower.tolist(),
        "follower_distance": finite_list(order.follower_distance, "follower_distance"),
    }
    yield f'"passing_order": {_compact(rules)}\n}}\n'
