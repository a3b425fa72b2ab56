"""Judges plans with shapely, so with none of the planner's geometry."""

import itertools

import numpy as np
import pytest

from carchase_planner import GridMap
from carchase_planner.model import wrap_angle

shapely = pytest.importorskip("shapely", minversion="2")

HAIR = 1e-4


def footprints(vehicle, poses, shrink=0.0):
    x, y, yaw = np.atleast_2d(poses).T[:, :, None]
    front, back, half = vehicle.front - shrink, vehicle.back - shrink, vehicle.width / 2 - shrink
    ahead, aside = np.array([[front, -back, -back, front], [half, half, -half, -half]])
    cos, sin = np.cos(yaw), np.sin(yaw)
    corners = [x + ahead * cos - aside * sin, y + ahead * sin + aside * cos]
    return shapely.polygons(np.stack(corners, axis=-1))


def walls(site):
    """All that a footprint must not touch, as one shape."""
    if isinstance(site, GridMap):
        blocked = np.pad(site.cells != 0, ((0, 0), (1, 1)))
        rows, edges = np.nonzero(np.diff(blocked, axis=1))
        boxes = np.array([edges[::2], rows[::2], edges[1::2], rows[::2] + 1]) * site.resolution
        shapes = list(shapely.box(*boxes))
        height, width = np.array(site.cells.shape) * site.resolution
    else:
        shapes = [shapely.Point(x, y).buffer(radius, 64) for x, y, radius in site.obstacles]
        width, height = site.dimensions
    if getattr(site, "whole_body_inside", True):
        inside = shapely.box(0, 0, width, height)
        shapes.append(inside.buffer(100).difference(inside))
    shape = shapely.union_all(shapes)
    if isinstance(site, GridMap):
        x, y, yaw = site.origin
        turn = np.array([[np.cos(yaw), np.sin(yaw)], [-np.sin(yaw), np.cos(yaw)]])
        shape = shapely.transform(shape, lambda points: points @ turn + [x, y])
    shapely.prepare(shape)
    return shape


def timeline(trajectories, step=0.04):
    """Times on the common clock, from the start of the first trajectory to the end of all."""
    end = max(each.start_time + each.t[-1] for each in trajectories)
    begin = trajectories[0].start_time
    return np.linspace(begin, max(begin, end), min(4000, int((end - begin) / step) + 2))


def footprints_at(trajectory, times, shrink=0.0):
    return footprints(
        trajectory.vehicle, trajectory.poses_at(times - trajectory.start_time), shrink
    )


def wall_gaps(site, trajectory):
    return shapely.distance(footprints_at(trajectory, timeline([trajectory])), walls(site))


def pair_gaps(first, second):
    times = timeline([first, second])
    return shapely.distance(footprints_at(first, times), footprints_at(second, times))


def steering_of(trajectory):
    """At each change between moves: how far the wheels turn, with 1 for straight to full lock, and
    the seconds that they have for it. They hold a move's curvature but for 0.05 s at either end."""
    length, turn = trajectory.steps()
    moves, t = np.flatnonzero(abs(length) > 1e-5), trajectory.t
    edge = np.minimum(np.diff(t)[moves], 0.1) / 2
    lock = turn[moves] / length[moves] * trajectory.vehicle.turning_radius
    return abs(np.diff(lock, prepend=0)), t[moves] + edge - np.append(0, t[moves + 1] - edge)[:-1]


def cusps_of(trajectory):
    length = trajectory.steps()[0]
    return np.count_nonzero(np.diff(np.sign(length[abs(length) > 1e-6])))


def assert_drivable(robot, trajectory, spacing=0.0):
    vehicle, t = robot.vehicle, trajectory.t
    assert t[0] == 0
    assert (np.diff(t) > 0).all()
    assert trajectory.pose(0) == tuple(robot.start)
    assert robot.has_free_goal or trajectory.pose(-1) == tuple(robot.goal)
    length, turn = trajectory.steps()
    assert np.allclose(
        np.hypot(np.diff(trajectory.x), np.diff(trajectory.y)), abs(length), 0.02, HAIR
    )
    assert (abs(length) <= (spacing or vehicle.turning_radius / 10) + 2e-5).all()
    assert (abs(turn) * vehicle.turning_radius <= abs(length) + HAIR).all()
    assert np.allclose(wrap_angle(turn - length * trajectory.curvature[:-1]), 0, atol=HAIR)
    speed, velocity = length / np.diff(t), trajectory.velocity
    backwards = 0 if vehicle.forward_only else vehicle.reverse_speed
    assert (-backwards - 1e-9 <= velocity).all()
    assert (velocity <= vehicle.max_speed * (not vehicle.reverse_only) + 1e-9).all()
    assert velocity[-1] == 0
    if vehicle.steering_time:
        steered, seconds = steering_of(trajectory)
        assert np.maximum(steered - 1.001 * seconds / vehicle.steering_time, 0).sum() < 2e-3
    if vehicle.max_lateral_acceleration:
        assert (abs(turn * speed) <= vehicle.max_lateral_acceleration * np.diff(t) + 1e-6).all()
    if not vehicle.max_acceleration:
        assert np.allclose(length, velocity[:-1] * np.diff(t), atol=HAIR)
        return
    assert velocity[0] == 0
    assert (velocity[:-1] * velocity[1:] >= 0).all()
    assert np.allclose(speed, (velocity[:-1] + velocity[1:]) / 2, atol=2e-3)
    assert (abs(np.diff(velocity)) <= vehicle.max_acceleration * np.diff(t) + 1e-6).all()
    assert (np.diff(t)[abs(np.diff(velocity)) > 1e-3] <= 0.1 + 1e-9).all()


def assert_safe(scenario, plan, reserved=(), depth=0.0, spacing=0.0):
    """The plan is solved, drivable, and nothing overlaps by more than `depth`."""
    assert plan.solved, plan.message
    obstacles = walls(scenario.map)
    everyone = [*plan.trajectories, *reserved]
    times = timeline(everyone)
    shapes = [footprints_at(each, times, HAIR + depth) for each in everyone]
    for robot, trajectory, own in zip(scenario.robots, plan.trajectories, shapes, strict=False):
        assert_drivable(robot, trajectory, spacing)
        assert not shapely.intersects(obstacles, own).any(), robot.name
    for a, b in itertools.combinations(range(len(everyone)), 2):
        if a < len(plan.trajectories):
            assert not shapely.intersects(shapes[a], shapes[b]).any(), (a, b)
