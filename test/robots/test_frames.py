"""Looking poses up in a tree of transforms."""

import math

import numpy as np
import pytest
from transforms3d.affines import compose
from transforms3d.euler import euler2mat

from carchase_planner import InputError
from carchase_planner.robots.frames import FrameTree


def matrix(x, y, roll=0.0, yaw=0.0):
    return compose([x, y, 0], euler2mat(roll, 0, yaw), np.ones(3))


@pytest.fixture
def tree():
    tree = FrameTree()
    tree.set("earth", "map", matrix(100, 0), stamp=1)
    tree.set("map", "odom", matrix(1, 2, yaw=math.pi / 2), stamp=10)
    tree.set("odom", "lidar", matrix(3, 0, roll=math.pi))
    tree.set("lidar", "axle", matrix(0, 1, roll=math.pi))
    tree.set("map", "dock", matrix(2, 0))
    return tree


def test_a_pose_is_found_across_branches_and_through_an_upside_down_frame(tree):
    assert tree.pose_of("axle", "map", 10) == pytest.approx((2, 5, math.pi / 2))
    assert tree.pose_of("dock", "axle", 10) == pytest.approx((-5, 0, -math.pi / 2))


@pytest.mark.parametrize(
    ("frame", "within", "cause"),
    [("axle", "earth", "out of date"), ("lidar", "map", "not upright"), ("a", "map", "no transf")],
)
def test_an_unusable_chain_is_refused_with_its_cause(tree, frame, within, cause):
    tree.set("a", "b", matrix(0, 0))
    tree.set("b", "a", matrix(0, 0))
    with pytest.raises(InputError, match=cause):
        tree.pose_of(frame, within, 10)


def test_a_transform_that_was_overtaken_is_dropped(tree):
    tree.set("map", "odom", matrix(50, 50), stamp=9.9)
    assert tree.pose_of("odom", "map", 8, 12) == pytest.approx((1, 2, math.pi / 2))


def test_after_a_clock_is_set_back_older_transforms_count_again(tree):
    tree.pose_of("odom", "map", 1, 5)
    tree.set("map", "odom", matrix(50, 50), stamp=3)
    tree.set("map", "odom", matrix(60, 60), stamp=2.9)
    assert tree.pose_of("odom", "map", 1, 5) == pytest.approx((50, 50, 0))
