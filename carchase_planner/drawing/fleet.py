"""The shapes of a fleet: footprints, heading marks and paths, in the map's frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.colors import to_rgb

from ..model import FloatArray, InputError, Robot, Scenario, Trajectory
from ..model.validation import samples_fault
from .style import FAULT, MUTED, distinct_colours

# Fractions of the length from the tail, and of the width from the middle.
FOOTPRINT = np.array([[0, -0.5], [1, -0.5], [1, 0.5], [0, 0.5]])
ARROW = np.array([[0.5, -0.3], [0.88, 0], [0.5, 0.3], [0.6, 0]])
_SMOOTH_TURN = 0.15


def _path(trajectory: Trajectory) -> FloatArray:
    """Points that follow the arcs, however far apart the samples are."""
    pieces = np.ceil(np.abs(trajectory.steps()[1]) / _SMOOTH_TURN).clip(1)
    first_piece = np.concatenate([[0], np.cumsum(pieces)])
    times = np.interp(np.arange(first_piece[-1] + 1), first_piece, trajectory.t)
    return trajectory.poses_at(times)[:, :2]


def _remark(robot: Robot, any_has_a_goal: bool) -> str:
    """In a scenario for jobs no robot has a goal, and yet none is idle."""
    if robot.goal is None:
        return " (idle)" if any_has_a_goal else ""
    return "" if robot.goal_heading == "exact" else f" ({robot.goal_heading} heading)"


class FleetShapes:
    """The scenario's robots. One that has no trajectory stays at its start."""

    def __init__(self, scenario: Scenario, trajectories: Sequence[Trajectory]) -> None:
        robots = scenario.robots
        self.names = [robot.name for robot in robots]
        self.colours = distinct_colours(len(robots))
        self.starts = np.array([robot.start for robot in robots], float).reshape(-1, 3)
        self.asked = np.array(
            [r.start if r.goal is None else r.goal for r in robots], float
        ).reshape(-1, 3)
        self.goals = self.asked.copy()
        """Where they end, if the plan chose that."""
        self.tolerances = np.array([r.goal_tolerance * (r.goal is not None) for r in robots], float)
        any_has_a_goal = any(robot.goal is not None for robot in robots)
        self.remarks = [_remark(robot, any_has_a_goal) for robot in robots]
        self._straights = np.array(
            [(r.departure, -r.approach * (r.goal is not None)) for r in robots], float
        ).reshape(-1, 2)
        vehicles = [robot.vehicle for robot in robots]
        self._backs = np.array([each.back for each in vehicles], float)
        self.sizes = np.array(
            [(each.front + each.back, each.width) for each in vehicles], float
        ).reshape(-1, 2)
        known = set(self.names)
        for each in trajectories:
            if each.name not in known:
                raise InputError(f"the plan's robot {each.name!r} is not in the scenario")
            if fault := samples_fault(each):
                raise InputError(f"the trajectory of {each.name!r} cannot be drawn: {fault}")
        given = {each.name: each for each in trajectories}
        for index, robot in enumerate(robots):
            if robot.has_free_goal and robot.name in given:
                self.goals[index] = given[robot.name].pose(-1)
        self._motions = [
            given.get(robot.name) or Trajectory.parked(robot.name, robot.vehicle, robot.start)
            for robot in robots
        ]
        self._clock_zero = min((each.start_time for each in trajectories), default=0.0)
        self.duration = max(
            (each.start_time - self._clock_zero + float(each.t[-1]) for each in trajectories),
            default=0.0,
        )
        self.paths = [_path(each) for each in self._motions]

    def single_out(self, names: Sequence[str]) -> list[int]:
        """Colours these robots as at fault, and the rest grey. Returns their indices."""
        wanted = set(names)
        chosen = [index for index, name in enumerate(self.names) if name in wanted]
        if chosen:
            self.colours[:] = to_rgb(MUTED)
            self.colours[chosen] = to_rgb(FAULT)
        return chosen

    def shapes(self, outline: FloatArray, poses: FloatArray) -> FloatArray:
        """`outline` scaled to each robot and put at its pose, as (robot, corner, xy)."""
        along = outline[:, 0] * self.sizes[:, :1] - self._backs[:, None]
        across = outline[:, 1] * self.sizes[:, 1:]
        x, y, yaw = poses.T[..., None]
        cos, sin = np.cos(yaw), np.sin(yaw)
        return np.stack([x + cos * along - sin * across, y + sin * along + cos * across], axis=-1)

    def straights(self) -> Iterator[list[FloatArray]]:
        """The departures, then the approaches, if any robot has one: a line for each robot."""
        for poses, metres in zip((self.starts, self.goals), self._straights.T, strict=True):
            if metres.any():
                way = metres[:, None] * np.column_stack([np.cos(poses[:, 2]), np.sin(poses[:, 2])])
                yield list(np.stack([poses[:, :2], poses[:, :2] + way], axis=1))

    def points(self) -> FloatArray:
        """Everything that a picture must show."""
        ends = (self.shapes(FOOTPRINT, poses).reshape(-1, 2) for poses in (self.starts, self.goals))
        return np.concatenate([*ends, *self.paths])

    def poses_at(self, times: FloatArray) -> FloatArray:
        """(robot, time, pose), with time counted from the first robot's start."""
        return np.array(
            [each.poses_at(times - (each.start_time - self._clock_zero)) for each in self._motions]
        )
