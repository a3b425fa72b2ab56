"""Code that the plan formats share, for the status, the statistics and the samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...model import FloatArray, InputError, Plan, Statistics, Status, Trajectory
from ..text.field import Field

OUTCOME_KEYS = ("status", "message", "robots_at_fault", "statistics")
_STATISTIC_TYPES = {name: type(default) for name, default in vars(Statistics()).items()}


def _read_statistics(field: Field) -> Statistics:
    given = field.record((), list(_STATISTIC_TYPES), extensible=True)
    values: dict[str, Any] = {
        name: each.integer() if _STATISTIC_TYPES[name] is int else each.number()
        for name, each in given.items()
    }
    return Statistics(**values)


def read_outcome(root: Field, given: Mapping[str, Field], trajectories: list[Trajectory]) -> Plan:
    """Builds a plan from the trajectories and the values of `OUTCOME_KEYS`.

    All of those keys are optional, because other planners do not write them.
    """
    plan = Plan(Status.SOLVED if trajectories else Status.NO_PLAN, trajectories=trajectories)
    if "status" in given:
        plan.status = Status[given["status"].choice(list(Status.__members__))]
        if trajectories and not plan.solved:
            raise given["status"].fault(f"a plan that is {plan.status.name} has no trajectories")
    # `given` is not used here, because it drops a message whose text is `null` as empty.
    if (message := root.find("message")) and message.value is not None:
        plan.message = message.text()
    if "robots_at_fault" in given:
        plan.robots_at_fault = [each.text() for each in given["robots_at_fault"].items()]
    if "statistics" in given:
        plan.statistics = _read_statistics(given["statistics"])
    return plan


def statistics_fields(statistics: Statistics) -> dict[str, float]:
    values = {name: kind(getattr(statistics, name)) for name, kind in _STATISTIC_TYPES.items()}
    finite_list(list(values.values()), "statistics")
    return values


def finite_list(values: Sequence[float] | FloatArray, what: str) -> list[float]:
    array = np.asarray(values, float)
    if not np.isfinite(array).all():
        raise InputError(f"the plan cannot be saved: {what} is not finite")
    listed: list[float] = array.tolist()
    return listed


def trajectory_from(name: str, columns: Mapping[str, FloatArray]) -> Trajectory:
    """Builds a trajectory from the arrays of `SAMPLE_FIELDS`.

    If `velocity` or `curvature` is missing, it is computed from the poses.
    """
    t, x, y, yaw = (columns[key] for key in ("t", "x", "y", "yaw"))
    result = Trajectory(name, t, x, y, yaw, np.zeros(len(t)), np.zeros(len(t)))
    # NumPy's warnings are silenced: `check_plan` reports times that do not rise, and absurd poses.
    with np.errstate(all="ignore"):
        length, turn = result.steps()
        duration = np.diff(t)
        np.divide(length, duration, out=result.velocity[:-1], where=duration > 0)
        np.divide(turn, length, out=result.curvature[:-1], where=np.abs(length) > 1e-6)
    result.velocity = columns.get("velocity", result.velocity)
    result.curvature = columns.get("curvature", result.curvature)
    return result
