"""A fleet's trajectories as RViz markers, with one colour per robot.

Users' RViz configurations name the namespaces "bodies" and "routes", so those must not change.
"""

from __future__ import annotations

import colorsys
from collections.abc import Iterator, Sequence

import numpy as np
from visualization_msgs.msg import Marker

from ...model import Pose, Scenario, Trajectory, Vehicle
from ..markers import Colour, footprint, label, line
from ..rule_markers import rule_markers

# The step in hue from one robot to the next. The golden ratio keeps any number of hues apart.
_GOLDEN_TURN = 0.618034
# About how many points a path's bends may use in all.
_PATH_POINTS = 100
# Radians that a path may turn between two of its points.
_PATH_TURN = 0.25


def _route(trajectory: Trajectory) -> list[complex]:
    """Returns the points of a line that follows the trajectory."""
    length, turn = trajectory.steps()
    # Straight stretches need no points between their ends; cusps always need one.
    turned = np.cumsum(np.abs(turn))
    bend = turned // max(_PATH_TURN, np.abs(turn).sum() / _PATH_POINTS)
    corners = (np.diff(bend) != 0) | (np.diff(np.sign(length)) != 0)
    corners |= np.diff(np.abs(turn) > 1e-9)
    kept = np.r_[0, np.flatnonzero(corners) + 1, -1]
    return list(map(complex, trajectory.x[kept], trajectory.y[kept]))


def _robots(trajectories: Sequence[Trajectory]) -> Iterator[tuple[Trajectory, Vehicle, Colour]]:
    # Sorted, so that a robot keeps its colour whether it is planned or reserved.
    for index, trajectory in enumerate(sorted(trajectories, key=lambda each: each.name)):
        colour = colorsys.hsv_to_rgb(index * _GOLDEN_TURN % 1, 0.8, 0.85)
        yield trajectory, trajectory.vehicle or Vehicle(), colour


def plan_markers(trajectories: Sequence[Trajectory], scenario: Scenario) -> Iterator[Marker]:
    """Yields each robot's path, name, start and faint goal, and then the scenario's rules."""
    for trajectory, vehicle, colour in _robots(trajectories):
        yield footprint("bodies", colour, vehicle, trajectory.pose(0), 0.6, layer=0.5)
        yield footprint("goals", colour, vehicle, trajectory.pose(-1), 0.25, layer=0.25)
        yield label("names", vehicle, trajectory.pose(0), trajectory.name)
        yield line("routes", colour, _route(trajectory), vehicle.width / 10)
    yield from rule_markers(scenario, {each.name: each.pose(-1) for each in trajectories})


def preview_markers(trajectories: Sequence[Trajectory], now: float) -> Iterator[Marker]:
    """Yields each robot's footprint and name at the pose that its trajectory has at `now`."""
    for trajectory, vehicle, colour in _robots(trajectories):
        pose = Pose(*trajectory.poses_at(now - trajectory.start_time)[0])
        yield footprint("bodies", colour, vehicle, pose, layer=0.75)
        yield label("names", vehicle, pose, trajectory.name)
