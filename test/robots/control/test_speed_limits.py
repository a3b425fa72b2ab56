"""The executor keeps to the site's limits, and to a vehicle's only gear."""

import dataclasses
import math

import pytest

from carchase_planner import InputError, Zone, plan_fleet
from carchase_planner.execution import (
    ClosedLoop,
    FleetExecutor,
    FleetSimulator,
    SimulatorSettings,
    simulate_plan,
)
from carchase_planner.execution.checkpoint_file import CheckpointFile

from helpers.handmade_plans import line, plan_of
from helpers.rules_judge import most_of_the_limits
from helpers.scenes import FLOOR, LADEN, STEERED, TUG, asking, box, fleet, two_rooms, with_idle


def walkway(vehicle=STEERED, limit=0.4):
    scenario = fleet(FLOOR, ((2, 6, 0), (14, 6, 0)), vehicle=vehicle)
    return dataclasses.replace(scenario, zones=[Zone(box(7, -1, 9, 13), max_speed=limit)])


def loop_for(scenario, **settings):
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario, SimulatorSettings(**settings)))
    loop.accept(plan_fleet(scenario, clearance=0.1))
    return loop


@pytest.mark.parametrize("vehicle", [TUG, LADEN, STEERED])
@pytest.mark.parametrize("brakes", [1.0, 0.4])
def test_a_late_robot_does_not_catch_up_in_a_slow_zone(vehicle, brakes):
    scenario = walkway(vehicle)
    loop = loop_for(scenario, brake_strength=brakes)
    loop.simulator.stall("r0", 10)
    loop.run()
    assert loop.executor.finished
    assert 0.9 < most_of_the_limits(scenario, loop.simulator.driven()[0]) < 1.05


def test_a_manoeuvre_keeps_to_the_limit():
    scenario = fleet(FLOOR, ((2, 6, 0), (4, 6, 0)), vehicle=LADEN)
    scenario.zones = [Zone(box(0, 0, 9, 12), max_speed=0.12)]
    loop = loop_for(scenario)
    loop.run_until(5)
    loop.simulator.shift_odometry("r0", 0, 0.3)
    loop.run()
    assert loop.executor.finished
    assert most_of_the_limits(scenario, loop.simulator.driven()[0]) < 1.05


def test_a_restarted_executor_restores_the_limits(tmp_path):
    scenario = walkway()
    loop = loop_for(scenario)
    loop.simulator.stall("r0", 20)
    loop.run_until(1)
    CheckpointFile(tmp_path / "state").save(loop.executor.memory(1.0), None)
    loop.executor = FleetExecutor()
    loop.executor.recall(CheckpointFile(tmp_path / "state").load()[0], 1.0)
    loop.run_until(60)
    assert 0.9 < most_of_the_limits(scenario, loop.simulator.driven()[0]) < 1.05


def test_a_fleet_with_free_goals_and_one_gear_arrives():
    backer = dataclasses.replace(STEERED, reverse_only=True)
    scenario = fleet(two_rooms(1.2), ((2, 4, math.pi), (12, 2, 1), backer))
    scenario = with_idle(
        asking(scenario, goal_heading="any"), (7, 4, 0), (2, 7, 0), vehicle=STEERED
    )
    report = simulate_plan(scenario, plan_fleet(scenario, clearance=0.1))
    assert report.succeeded, report.summary()


def test_a_plan_that_drives_a_reverse_only_vehicle_forwards_is_refused():
    path = line("a", (5, 5, 0), 2, vehicle=dataclasses.replace(LADEN, reverse_only=True))
    with pytest.raises(InputError, match="reverse_only"):
        FleetExecutor().accept(plan_of(path), 0.0)
