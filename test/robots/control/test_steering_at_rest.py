"""Robots whose commands say where to steer even at speed 0."""

import dataclasses

import numpy as np
import pytest

from carchase_planner import plan_fleet
from carchase_planner.execution import (
    ClosedLoop,
    ExecutorSettings,
    FleetExecutor,
    FleetSimulator,
    SteeringCommand,
    simulate_plan,
)

from helpers.scenes import FLOOR, LADEN, STEERED, fleet

AT_REST = ExecutorSettings(steer_at_rest=True)
ABOUT_TURN = (5, 5, 0), (5, 5.3, 3.14)


def drive(vehicle, settings):
    scenario = fleet(FLOOR, ABOUT_TURN, vehicle=vehicle)
    return simulate_plan(scenario, plan_fleet(scenario, clearance=0.1), settings)


@pytest.mark.parametrize("vehicle", [LADEN, STEERED, dataclasses.replace(STEERED, steering_time=2)])
def test_a_robot_arrives_no_later_than_by_twists(vehicle):
    report, by_twist = drive(vehicle, AT_REST), drive(vehicle, ExecutorSettings())
    assert report.succeeded
    assert report.robots[0].delay < by_twist.robots[0].delay + 0.2


def test_the_wheels_turn_into_a_bend_before_the_robot_sets_off():
    (driven,) = drive(LADEN, AT_REST).driven
    before = np.flatnonzero(driven.velocity)[0] - 1
    assert abs(driven.curvature[before]) > 0.3 / LADEN.turning_radius


def test_the_wheels_are_held_through_a_pause_and_straight_after_arrival():
    scenario = fleet(FLOOR, ((5, 5, 0), (5, 6.6, 3.14)), vehicle=LADEN)
    loop = ClosedLoop(FleetExecutor(AT_REST), FleetSimulator(scenario))
    loop.accept(plan_fleet(scenario))
    loop.run_until(2)
    loop.executor.pause()
    loop.run_until(8)
    held = loop.executor.step(loop.simulator.time)["r0"]
    assert (held.speed, held.curvature > 1) == (0, True)
    loop.executor.resume()
    loop.run()
    loop.run_until(loop.simulator.time + 1)
    assert loop.executor.step(loop.simulator.time)["r0"] == SteeringCommand(0, 0)
