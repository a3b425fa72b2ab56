"""Plans for vehicles with a steering time are driven in the time that was planned."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, Vehicle, plan_fleet
from carchase_planner.execution import (
    ClosedLoop,
    ExecutorSettings,
    FleetExecutor,
    FleetSimulator,
    SimulatorSettings,
    simulate_plan,
)
from carchase_planner.execution.report import report_on
from carchase_planner.simulation.bicycles import Bicycles

from helpers.handmade_plans import STRAIGHT, driving, line, plan_of, scenario_of, trajectory
from helpers.scenes import LADEN, STEERED, TALL, crossing, fleet

CAR = Vehicle(max_acceleration=1.0, steering_time=0.6)
YARD = DiscMap((60.0, 40.0), [(20, 14, 4), (36, 22, 5)])
SLALOM = (5, 10, 1.5), (52, 20, -2)


def drive(scenario, **settings):
    plan = plan_fleet(scenario, clearance=0.1)
    report = simulate_plan(scenario, plan, **settings)
    assert report.succeeded, report.summary()
    lateness = sum(each.delay for each in report.robots) / plan.statistics.flowtime
    return lateness, max(each.tracking_error for each in report.robots), report


@pytest.mark.parametrize("vehicle", [STEERED, TALL, CAR], ids=["tug", "tall", "car"])
def test_a_fleet_arrives_within_a_tenth_of_its_planned_time(vehicle):
    lateness, error, _ = drive(crossing(3 if vehicle is CAR else 4, vehicle))
    assert lateness < 0.1
    assert error < 0.05


def test_a_manoeuvre_with_cusps_is_on_time_too():
    lateness, error, _ = drive(fleet(YARD, ((5, 5, 0), (5, 5.6, 0)), vehicle=STEERED))
    assert lateness < 0.15
    assert error < 0.03


def test_a_vehicles_own_steering_time_counts_and_not_the_executors():
    scenario = fleet(YARD, SLALOM, vehicle=CAR)
    assert drive(scenario, executor=ExecutorSettings(steering_time=10))[0] < 0.05


def test_the_lateral_limit_holds_while_a_robot_catches_up():
    scenario = fleet(
        YARD, ((5, 5, 0), (5, 9, math.pi)), vehicle=dataclasses.replace(TALL, forward_only=True)
    )
    plan = plan_fleet(scenario, clearance=0.1)
    plan.trajectories[0].start_time = -30.0
    (driven,) = simulate_plan(scenario, plan, simulator=SimulatorSettings(speed_error=0)).driven
    assert 0.3 < (driven.velocity**2 * abs(driven.curvature)).max() < 0.4 * 1.15


def test_a_late_robot_catches_up_where_its_plan_is_slow():
    path = trajectory(
        "a", (5, 5, 0), (20, STRAIGHT), vehicle=dataclasses.replace(LADEN, max_speed=0.5)
    )
    path.vehicle = LADEN
    loop = driving(plan_of(path))
    loop.simulator.stall("a", 5)
    loop.run_until(13.5)
    assert loop.simulator.poses[0, 0] == pytest.approx(5 + 13.5 * 0.5, abs=0.1)


def test_the_first_and_last_five_centimetres_are_not_dawdled_over():
    path = line("a", (5, 5, 0), 6, vehicle=STEERED)
    (driven,) = simulate_plan(scenario_of(path), plan_of(path)).driven
    along, fastest = driven.distances(), math.sqrt(2 * 0.05 / 0.5)
    first, last, end = driven.t[np.searchsorted(along, [0.05, along[-1] - 0.05, along[-1]])]
    assert first < fastest + 0.25
    assert end - last < fastest + 0.25


def sluggish(monkeypatch, steering_lag=1e-9, speed_lag=1e-9, gain=1.0):
    """Gives the simulated robots first-order lags, and tyres that slip."""
    step = Bicycles.step

    def lagging(self, duration):
        steering, speed = self._wanted_steering, self._wanted_speed
        self._wanted_steering = self.steering + (gain * steering - self.steering) * min(
            duration / steering_lag, 1
        )
        lagged = self.speed + (speed - self.speed) * min(duration / speed_lag, 1)
        self._wanted_speed = np.where(abs(self.speed) + abs(speed) < 0.005, speed, lagged)
        step(self, duration)
        self._wanted_steering, self._wanted_speed = steering, speed

    monkeypatch.setattr(Bicycles, "step", lagging)


@pytest.mark.parametrize("fault", [{"steering_lag": 0.1}, {"gain": 0.92}])
def test_wheels_that_lag_or_slip_are_allowed_for(monkeypatch, fault):
    sluggish(monkeypatch, **fault)
    lateness, error, _ = drive(fleet(YARD, SLALOM, vehicle=CAR))
    assert lateness < 0.06
    assert error < 0.06


@pytest.mark.parametrize("vehicle", [TALL, CAR], ids=["tall", "car"])
@pytest.mark.parametrize("fault", [{"steering_time_factor": 1.05}, {"clock_skew": -0.08}], ids=str)
def test_wheels_with_nothing_to_spare_and_a_slow_clock_are_tracked(vehicle, fault):
    _, error, _ = drive(fleet(YARD, SLALOM, vehicle=vehicle), simulator=SimulatorSettings(**fault))
    assert error < 0.05


def test_a_wrong_scale_of_measured_speeds_is_not_taken_for_slip(monkeypatch):
    observe = FleetExecutor.observe
    monkeypatch.setattr(
        FleetExecutor,
        "observe",
        lambda own, name, seen: observe(own, name, seen._replace(speed=1.1 * seen.speed)),
    )
    assert drive(fleet(YARD, SLALOM, vehicle=CAR))[1] < 0.08


def test_a_robot_whose_speed_lags_does_not_overrun(monkeypatch):
    sluggish(monkeypatch, speed_lag=0.3)
    _, _, report = drive(fleet(YARD, SLALOM, vehicle=CAR))
    assert report.robots[0].goal_distance < 0.025


def test_a_stall_in_a_ramp_costs_its_time_and_no_accuracy():
    scenario = fleet(YARD, SLALOM, vehicle=CAR)
    plan = plan_fleet(scenario, clearance=0.1)
    (trip,) = plan.trajectories
    ramping = abs(np.diff(trip.curvature)) > 0.02
    loop = ClosedLoop(FleetExecutor(), FleetSimulator(scenario))
    loop.accept(plan)
    loop.run_until(trip.t[:-1][ramping & (trip.velocity[:-1] > 2)][0] - 0.8)
    loop.simulator.stall("r0", 4)
    loop.run()
    (report,) = report_on(loop.simulator, plan).robots
    assert report.arrived
    assert report.delay < 4 + 2
    assert report.tracking_error < 0.05
