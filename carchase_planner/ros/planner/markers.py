"""A fleet's trajectories as RViz markers, with one colour per robot.

Users' RViz configurations name the namespaces "bodies" and "routes", so those must not change.
"""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterator, Sequence

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ...model import Pose, Trajectory, Vehicle
from ..conversion import pose_to_message

# The step in hue from one robot to the next. The golden ratio keeps any number of hues apart.
_GOLDEN_TURN = 0.618034
# About how many points a path's bends may use in all.
_PATH_POINTS = 100
# Radians that a path may turn between two of its points.
_PATH_TURN = 0.25


class _RobotMarkers:
    def __init__(self, trajectory: Trajectory, index: int, frame_id: str) -> None:
        self.trajectory = trajectory
        self._vehicle = trajectory.vehicle or Vehicle()
        self._height = self._vehicle.width / 2
        self._index = index
        self._frame_id = frame_id

    def _marker(self, group: str, shape: int, opacity: float = 1.0) -> Marker:
        r, g, b = colorsys.hsv_to_rgb(self._index * _GOLDEN_TURN % 1, 0.8, 0.85)
        marker = Marker(ns=group, id=self._index, type=shape, action=Marker.ADD)
        marker.header.frame_id = self._frame_id
        marker.color = ColorRGBA(r=r, g=g, b=b, a=opacity)
        return marker

    def sample(self, index: int) -> Pose:
        return self.trajectory.pose(index)

    def footprint(self, group: str, pose: Pose, opacity: float) -> Marker:
        vehicle = self._vehicle
        shift = (vehicle.front - vehicle.back) / 2
        x, y, yaw = pose
        marker = self._marker(group, Marker.CUBE, opacity)
        marker.pose = pose_to_message((x + shift * math.cos(yaw), y + shift * math.sin(yaw), yaw))
        marker.pose.position.z = self._height / 2
        length, width = float(vehicle.front + vehicle.back), float(vehicle.width)
        marker.scale = Vector3(x=length, y=width, z=self._height)
        return marker

    def name(self, pose: Pose) -> Marker:
        marker = self._marker("names", Marker.TEXT_VIEW_FACING)
        marker.text = self.trajectory.name
        marker.pose.position = Point(x=float(pose.x), y=float(pose.y), z=3 * self._height)
        marker.color = ColorRGBA(a=1.0)
        marker.scale.z = self._height
        return marker

    def path(self) -> Marker:
        length, turn = self.trajectory.steps()
        # Straight stretches need no points between their ends; cusps always need one.
        turned = np.cumsum(np.abs(turn))
        bend = turned // max(_PATH_TURN, np.abs(turn).sum() / _PATH_POINTS)
        corners = (np.diff(bend) != 0) | (np.diff(np.sign(length)) != 0)
        corners |= np.diff(np.abs(turn) > 1e-9)
        kept = np.r_[0, np.flatnonzero(corners) + 1, -1]
        marker = self._marker("routes", Marker.LINE_STRIP)
        marker.scale.x = self._vehicle.width / 10
        xs, ys = self.trajectory.x[kept].tolist(), self.trajectory.y[kept].tolist()
        marker.points = [Point(x=x, y=y) for x, y in zip(xs, ys, strict=True)]
        return marker


def _robots(trajectories: Sequence[Trajectory], frame_id: str) -> Iterator[_RobotMarkers]:
    # Sorted, so that a robot keeps its colour whether it is planned or reserved.
    for index, trajectory in enumerate(sorted(trajectories, key=lambda each: each.name)):
        yield _RobotMarkers(trajectory, index, frame_id)


def _wipe(frame_id: str) -> Marker:
    marker = Marker(action=Marker.DELETEALL)
    marker.header.frame_id = frame_id
    return marker


def plan_markers(trajectories: Sequence[Trajectory], frame_id: str) -> MarkerArray:
    """Returns each robot's path, its footprint and name at the start, and a faint goal."""
    markers = [_wipe(frame_id)]
    for robot in _robots(trajectories, frame_id):
        start, goal = robot.sample(0), robot.sample(-1)
        markers += [robot.footprint("bodies", start, 0.6), robot.footprint("goals", goal, 0.25)]
        markers += [robot.name(start), robot.path()]
    return MarkerArray(markers=markers)


def preview_markers(trajectories: Sequence[Trajectory], frame_id: str, now: float) -> MarkerArray:
    """Returns each robot's footprint and name at the pose that its trajectory has at `now`."""
    markers = [_wipe(frame_id)]
    for robot in _robots(trajectories, frame_id):
        pose = Pose(*robot.trajectory.poses_at(now - robot.trajectory.start_time)[0])
        markers += [robot.footprint("bodies", pose, 1.0), robot.name(pose)]
    return MarkerArray(markers=markers)
