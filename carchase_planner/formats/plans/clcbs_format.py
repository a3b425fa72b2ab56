"""Reads and writes CL-CBS's YAML plans, which list timed poses.

Yaw is clockwise, unless the file or the caller sets `counter_clockwise`.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from ...model import FloatArray, Plan, Trajectory
from ...model.limits import MAX_ROBOTS
from ..text.angles import SENSE_KEY, is_clockwise
from ..text.field import Field
from ..text.yaml_text import number, quoted
from .parts import (
    OUTCOME_KEYS,
    finite_list,
    read_outcome,
    statistics_fields,
    trajectory_from,
)

_STATE_KEYS = ("x", "y", "yaw", "t")
_PLAIN = re.compile(r"[-+.0-9eE]*")
# In bytes. YAML limits the length of a plain key, so a longer key is written after `?`.
_LONGEST_PLAIN_KEY = 1000


def _state(field: Field) -> list[float]:
    given = field.record(_STATE_KEYS, extensible=True)
    return [given[key].number() for key in _STATE_KEYS]


def _states(field: Field) -> FloatArray:
    """Returns x, y, yaw and t of each state.

    A plan may hold a million states, so a fast path reads a regular list without making a `Field`
    for each value. Any other list takes the slow path, which can say where a fault is.
    """
    with contextlib.suppress(TypeError, LookupError, ValueError):
        cells = [each[key] for each in field.value for key in _STATE_KEYS]
        if len(cells) == sum(map(len, field.value)) and _PLAIN.fullmatch("".join(cells)):
            values = np.array(list(map(float, cells)))
            if len(values) and np.isfinite(values).all():
                return values
    return np.array([] if field.is_empty else [_state(each) for each in field.items()])


def _read_trajectory(name: str, field: Field, clockwise: bool) -> Trajectory:
    x, y, yaw, t = _states(field).reshape(-1, 4).T.copy()
    return trajectory_from(name, {"t": t, "x": x, "y": y, "yaw": 0.0 - yaw if clockwise else yaw})


def read_clcbs_plan(root: Field, counter_clockwise: bool) -> Plan:
    given = root.record(["schedule"], (*OUTCOME_KEYS, SENSE_KEY), extensible=True)
    clockwise = is_clockwise(given, counter_clockwise)
    schedule = {} if given["schedule"].is_empty else given["schedule"].entries(MAX_ROBOTS)
    return read_outcome(
        root, given, [_read_trajectory(*entry, clockwise) for entry in schedule.items()]
    )


def _schedule_entry(trajectory: Trajectory, counter_clockwise: bool) -> str:
    yaws = trajectory.yaw if counter_clockwise else 0.0 - trajectory.yaw
    key = quoted(trajectory.name)
    head = f"  {key}:\n" if len(key.encode()) < _LONGEST_PLAIN_KEY else f"  ? {key}\n  :\n"
    # Values are not rounded: close samples would get equal times, or seem to slide sideways.
    columns = (
        map(number, finite_list(values, f"a sample of {trajectory.name!r}"))
        for values in (trajectory.x, trajectory.y, yaws, trajectory.t)
    )
    return head + "".join(
        f"    - {{x: {x}, y: {y}, yaw: {yaw}, t: {t}}}\n"
        for x, y, yaw, t in zip(*columns, strict=True)
    )


def clcbs_chunks(plan: Plan, counter_clockwise: bool) -> Iterator[str]:
    if counter_clockwise:
        yield f"{SENSE_KEY}: true\n"
    yield f"status: {plan.status.name}\nmessage: {quoted(plan.message)}\n"
    yield f"robots_at_fault: [{', '.join(map(quoted, plan.robots_at_fault))}]\n"
    yield "statistics:\n"
    for name, value in statistics_fields(plan.statistics).items():
        yield f"  {name}: {value if isinstance(value, int) else number(value)}\n"
    yield "schedule:\n" if plan.trajectories else "schedule: {}\n"
    yield from (_schedule_entry(each, counter_clockwise) for each in plan.trajectories)
