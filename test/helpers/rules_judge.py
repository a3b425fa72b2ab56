"""Judges zones, masks and goal fields with shapely, so with none of the planner's geometry."""

import math

import numpy as np

from carchase_planner import GridMap
from carchase_planner.model import wrap_angle

from helpers.shapely_judge import HAIR, assert_safe, footprints, shapely, walls

EDGE = 0.002


def cells_as_shape(mask, wanted):
    """The cells for which `wanted` is set, and nothing beyond the edge."""
    inner = GridMap(np.pad(wanted, 1).astype(np.int8), mask.resolution, mask.origin)
    everything = walls(GridMap(np.zeros_like(inner.cells), mask.resolution, mask.origin))
    yaw = mask.origin.yaw
    shift = -mask.resolution * (1 + 1j) * np.exp(1j * yaw)
    shape = walls(inner).difference(everything.buffer(1e-6))
    return shapely.transform(shape, lambda points: points + np.array([shift.real, shift.imag]))


def kept_out(scenario):
    shapes = [shapely.Polygon(zone.polygon) for zone in scenario.zones if zone.keep_out]
    if mask := scenario.keepout_mask:
        shapes.append(cells_as_shape(mask, mask.cells == 100))
    return shapely.union_all(shapes)


def limited_areas(scenario, vehicle):
    areas = [(shapely.Polygon(z.polygon), z.max_speed) for z in scenario.zones if z.max_speed]
    if mask := scenario.speed_mask:
        for value in set(np.unique(mask.cells).tolist()) & set(range(1, 100)):
            limit = vehicle.max_speed * (100 - value) / 100
            areas.append((cells_as_shape(mask, mask.cells == value), limit))
    return areas


def probes(trajectory):
    """Poses 5 mm apart or less, and the signed speed at each."""
    length, t = trajectory.steps()[0], trajectory.t
    step = np.repeat(np.arange(len(length)), np.ceil(abs(length) / 0.005).astype(int))
    share = np.random.default_rng(0).random(len(step))
    return trajectory.poses_at(t[step] + share * np.diff(t)[step]), (length / np.diff(t))[step]


def inside(shape, poses, depth=EDGE):
    return shapely.contains_xy(shape.buffer(-depth), poses[:, 0], poses[:, 1])


def most_of_the_limits(scenario, trajectory):
    """The highest share of a zone's or the mask's limit that the robot drives at."""
    poses, speed = probes(trajectory)
    areas = limited_areas(scenario, trajectory.vehicle)
    return max((abs(speed[inside(a, poses)]).max(initial=0) / v for a, v in areas), default=0)


def assert_straight(length, turn, metres):
    moves = abs(length) > 1e-9
    length, turn = length[moves], turn[moves]
    within = np.cumsum(abs(length)) - abs(length) < abs(metres) - HAIR
    assert np.sign(metres) * length[within].sum() >= abs(metres) - 2 * HAIR
    assert abs(turn[within]).sum() < HAIR


def assert_ends(robot, trajectory):
    length, turn = trajectory.steps()
    if robot.goal or abs(length).sum():
        assert_straight(length, turn, robot.departure)
    if robot.goal:
        assert_straight(length[::-1], turn[::-1], robot.approach)
        end = trajectory.pose(-1)
        assert math.dist(end[:2], robot.goal[:2]) <= robot.goal_tolerance + 1e-6
        folds = {"exact": 1, "either": 2, "any": 0}[robot.goal_heading]
        assert abs(wrap_angle(folds * (end.yaw - robot.goal[2]))) < 1e-5


def assert_lawful(scenario, plan, reserved=(), depth=0.0, spacing=0.0):
    """The plan is safe, and keeps every rule of the site and of its robots' ends."""
    assert_safe(scenario, plan, reserved, depth, spacing)
    forbidden = kept_out(scenario)
    shapely.prepare(forbidden)
    for robot, trajectory in zip(scenario.robots, plan.trajectories, strict=True):
        assert_ends(robot, trajectory)
        poses, speed = probes(trajectory)
        bodies = footprints(robot.vehicle, np.vstack([poses[::4], robot.start]), HAIR + depth)
        assert not shapely.intersects(forbidden, bodies).any(), robot.name
        assert most_of_the_limits(scenario, trajectory) <= 1.001, robot.name
        for zone in scenario.zones:
            if zone.direction is not None:
                along = np.sign(speed) * np.cos(poses[:, 2] - zone.direction)
                assert (along[inside(shapely.Polygon(zone.polygon), poses)] > -0.003).all()
