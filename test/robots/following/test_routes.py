"""What a follower accepts as a route, and why it refuses the rest."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Pose
from carchase_planner.robots import Odometry
from carchase_planner.robots.following.follower import Follower
from carchase_planner.robots.following.messages import Instruction, Route, RouteSegment
from carchase_planner.robots.following.routes import decode, encode
from carchase_planner.robots.planar import advance

from helpers.job_shifts import Run, dead_ends
from helpers.scenes import STEERED

START = Pose(1.0, 2.0, 0.3)


def route_of(*arcs, start=START, direction=1, reset=1, vehicle=STEERED, distance=5.0):
    """Each arc is a length and a curvature."""
    rows, pose = [], start
    for length, curvature in arcs:
        rows.append((distance, *pose, curvature, 0.5, math.inf, math.inf))
        pose, distance = advance(pose, direction * length, curvature), distance + length
    segment = RouteSegment(direction, distance, 0.1, np.array(rows))
    return Route(reset, vehicle, (segment,), pose, distance)


GOOD = route_of((2, 0), (1, 0.5), (3, 0))


def changed(row, column, value):
    arcs = GOOD.segments[0].arcs.copy()
    arcs[row, column] = value
    return with_segment(arcs=arcs)


def with_segment(**fields):
    return GOOD._replace(segments=(GOOD.segments[0]._replace(**fields),))


class Rig:
    """A follower of a robot that obeys its commands exactly."""

    def __init__(self):
        self.follower, self.pose, self.now, self.number = Follower("r"), START, 0.0, 0
        self.speed = self.yaw_rate = 0.0
        self.run(0.2)

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.now += 0.05
            if self.speed:
                self.pose = advance(self.pose, self.speed * 0.05, self.yaw_rate / self.speed)
            self.follower.observe(Odometry(self.now, self.pose, self.speed, self.yaw_rate))
            self.speed, self.yaw_rate = self.follower.step(self.now)

    def send(self, route, authority=100.0, **fields):
        self.number += 1
        state = self.follower.state()
        instruction = Instruction(
            7, self.number, state.follower, state.number, self.number, authority, False, route=route
        )
        self.follower.receive(instruction._replace(**fields), self.now)
        return self.follower.state().refusal


def test_a_good_route_is_driven_up_to_its_authority_and_then_to_its_end():
    rig = Rig()
    assert rig.send(GOOD, authority=6.5) == ""
    rig.run(20)
    assert math.dist(rig.pose[:2], START[:2]) == pytest.approx(1.5, abs=0.02)
    assert rig.follower.state().reached == pytest.approx(6.5, abs=0.02)
    rig.send(None, revision=1)
    rig.run(30)
    assert rig.pose == pytest.approx(GOOD.goal, abs=0.03)
    assert rig.follower.state().finished == GOOD.end


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        (route_of((2, 0), start=Pose(1, 2.5, 0.3)), "starts 0.50 m from the robot"),
        (route_of((2, 0), start=Pose(1, 2, 3)), "from the robot"),
        (route_of((1, 0), (1, 2 / STEERED.turning_radius)), "too tight for the vehicle at 1.00 m"),
        (changed(1, 1, math.nan), "not finite"),
        (changed(0, 4, math.inf), "not finite"),
        (GOOD._replace(end=math.inf), "not finite"),
        (GOOD._replace(goal=Pose(math.nan, 0, 0)), "not finite"),
        (with_segment(clearance=-1.0), "at least 0"),
        (changed(1, 5, math.nan), "at least 0"),
        (changed(1, 7, 0), "above 0"),
        (changed(1, 2, 9), "a gap at 0.00 m"),
        (GOOD._replace(goal=GOOD.goal._replace(yaw=2)), "a corner at 3.00 m"),
        (changed(2, 0, 6), "do not run on"),
        (GOOD._replace(end=12.0), "do not run on"),
        (GOOD._replace(goal=START), "a gap at 3.00 m"),
        (with_segment(direction=0), "must be 1 or -1"),
        (with_segment(arcs=np.empty((0, 8))), "at least one arc"),
        (GOOD._replace(vehicle=dataclasses.replace(STEERED, reverse_only=True)), "forwards"),
        (GOOD._replace(vehicle=dataclasses.replace(STEERED, width=math.nan)), "vehicle.width"),
    ],
)
def test_a_bad_route_is_refused_with_its_cause(route, cause):
    rig = Rig()
    assert cause in rig.send(route)
    rig.run(2)
    assert (rig.pose, rig.follower.state().refused) == (START, 1)
    assert rig.send(GOOD._replace(reset=2)) == ""


@pytest.mark.parametrize(
    ("route", "cause"),
    [
        (route_of((1, 0), (1, 0.5), (4, 0)), "from the route that the robot is on"),
        (route_of((1.05, 0)), "before the robot can stop"),
        (route_of((9, 0), distance=7.0), "ahead of the robot"),
        (route_of((9, 0), reset=2), "the robot is moving"),
        (route_of((9, 0), vehicle=dataclasses.replace(STEERED, width=1)), "another vehicle"),
    ],
)
def test_a_route_that_a_moving_robot_cannot_take_is_refused(route, cause):
    rig = Rig()
    rig.send(route_of((9, 0)))
    while rig.follower.state().reached < 6:
        rig.run(0.05)
    assert cause in rig.send(route)
    rig.run(5)
    assert (rig.speed, rig.pose.yaw) == (0, pytest.approx(START.yaw, abs=0.01))
    assert rig.follower.state().reached < 8


@pytest.mark.parametrize("fields", [{"follower": 1}, {"number": 1}, {"coordinator": 8}])
def test_an_instruction_that_is_late_or_from_or_for_another_is_ignored(fields):
    rig = Rig()
    rig.send(GOOD, authority=5.0)
    rig.send(None, revision=1, **fields)
    rig.run(1)
    assert rig.pose == START


def test_a_planned_route_is_the_same_after_the_link_and_much_smaller():
    run = Run(dead_ends(1))
    run.send("r0", "s11_9.5")
    run.run_for(0.1)
    path, _ = run.coordinator.routes()["r0"]
    segments = tuple(map(encode, path.segments))
    again = decode(Route(1, path.vehicle, segments, path.goal, path.end), 0.0)
    for distance in np.linspace(path.start, path.end, 500):
        assert again.pose_at(distance) == pytest.approx(path.pose_at(distance), abs=1e-4)
        arcs = [each.from_segment_at(distance - 1e-9).segments[0] for each in (path, again)]
        before, after = (np.array(each.arc_at(distance)[3:5]) for each in arcs)
        assert (after <= before + 1e-5).all() and (after >= before - 0.011).all()
    assert sum(len(each.arcs) for each in segments) < 0.8 * sum(len(s.arcs) for s in path.segments)


def test_a_bend_at_the_limit_passes_after_rounding_and_without_a_steering_reserve():
    curvature = float(np.float32(1 / 0.7))
    route = route_of((1, curvature), vehicle=dataclasses.replace(STEERED, turning_radius=0.7))
    assert curvature > 1 / 0.7
    assert decode(route, 0.0).end == 6
