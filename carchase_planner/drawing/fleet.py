"""The shapes of a fleet: footprints, heading marks and paths, in the map's frame."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.colors import to_rgb

from ..model import FloatArray, InputError, Robot, Scenario, Trajectory
from ..model.validation import samples_fault
from .style import FAULT, MUTED, distinct_colours

# Outlines, with x as a fraction of the length from the tail, and y as a fraction of the width from
# the centre line.
FOOTPRINT = np.array([[0, -0.5], [1, -0.5], [1, 0.5], [0, 0.5]])
ARROW = np.array([[0.5, -0.3], [0.88, 0], [0.5, 0.3], [0.6, 0]])
# Radians that a drawn path may turn between two points.
_SMOOTH_TURN = 0.15


def _path(trajectory: Trajectory) -> FloatArray:
    """Returns points that follow the trajectory's arcs, however far apart its samples are."""
    pieces = np.ceil(np.abs(trajectory.steps()[1]) / _SMOOTH_TURN).clip(1)
    first_piece = np.concatenate([[0], np.cumsum(pieces)])
    times = np.interp(np.arange(first_piece[-1] + 1), first_piece, trajectory.t)
    return trajectory.poses_at(times)[:, :2]


def _remark(robot: Robot, any_has_a_goal: bool) -> str:
    """Returns the note after a robot's name.

    In a scenario for jobs no robot has a goal, and then no robot is labelled "idle".
    """
    if robot.goal is None:
        return " (idle)" if any_has_a_goal else ""
    return "" if robot.goal_heading == "exact" else f" ({robot.goal_heading} heading)"


class FleetShapes:
    """The shapes of the scenario's robots. A robot without a trajectory stays at its start."""

    def __init__(self, scenario: Scenario, trajectories: Sequence[Trajectory]) -> None:
        robots = scenario.robots
        self.names = [robot.name for robot in robots]
        self.colours = distinct_colours(len(robots))
        self.starts = np.array([robot.start for robot in robots], float).reshape(-1, 3)
        self.asked = np.array(
            [r.start if r.goal is None else r.goal for r in robots], float
        ).reshape(-1, 3)
        self.goals = self.asked.copy()
        """The requested goals, or the final poses of robots whose goal the planner may choose."""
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
        """Returns `outline` scaled to each robot and placed at its pose, indexed (robot, corner,
        xy).
        """
        along = outline[:, 0] * self.sizes[:, :1] - self._backs[:, None]
        across = outline[:, 1] * self.sizes[:, 1:]
        x, y, yaw = poses.T[..., None]
        cos, sin = np.cos(yaw), np.sin(yaw)
        return np.stack([x + cos * along - sin * across, y + sin * along + cos * across], axis=-1)

    def straights(self) -> Iterator[list[FloatArray]]:
        """Yields every robot's departure line, then every robot's approach line.

        Either list is skipped if no robot has such a straight.
        """
        for poses, metres in zip((self.starts, self.goals), self._straights.T, strict=True):
            if metres.any():
                offset = metres[:, None] * np.column_stack(
                    [np.cos(poses[:, 2]), np.sin(poses[:, 2])]
                )
                yield list(np.stack([poses[:, :2], poses[:, :2] + offset], axis=1))

    def points(self) -> FloatArray:
        """Returns all the points that a picture of the fleet must include."""
        ends = (self.shapes(FOOTPRINT, poses).reshape(-1, 2) for poses in (self.starts, self.goals))
        return np.concatenate([*ends, *self.paths])

    def poses_at(self, times: FloatArray) -> FloatArray:
        """Returns poses indexed (robot, time, pose).

        Times count from the earliest robot's start.
        """
        return np.array(
            [each.poses_at(times - (each.start_time - self._clock_zero)) for each in self._motions]
        )
