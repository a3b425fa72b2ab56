"""Chargers that are taken, dead, too narrow, out of reach, or behind a door."""

import dataclasses
import math

import pytest

from carchase_planner import InputError, Pose, Station, Vehicle, Zone
from carchase_planner.coordination import CoordinatorSettings, JobState, Stop

from helpers.job_shifts import site
from helpers.plant_shifts import PlantRun
from helpers.scenes import FLOOR, box, rooms

TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.2, max_acceleration=0.8, steering_time=0.6)


def charger(x, y, yaw=0.0, **fields):
    return Station(Pose(x, y, yaw), charger=True, **fields)


def start(floor, starts, charges, lasts=600, fills=60, zones=(), **stations):
    vehicle = dataclasses.replace(TUG, battery_time=lasts, charge_time=fills)
    run = PlantRun(dataclasses.replace(site(floor, starts, vehicle, **stations), zones=list(zones)))
    for name, charge in charges.items():
        run.simulator.batteries.set_charge(name, charge)
    return run


def view(run, name):
    return run.coordinator.fleet_state(run.now)[name]


def charges(run, name, seconds):
    run.wait(lambda: (view(run, name).charge or 0) > 0.7, seconds)
    assert run.faults == []


def test_a_robot_that_is_parked_on_the_charger_makes_way():
    run = start(FLOOR, [(6, 3, 0), (3, 8, 0)], {}, c=charger(6, 3, parking=True))
    run.run_for(10)
    run.simulator.batteries.set_charge("r1", 0.24)
    run.run_for(2)
    charges(run, "r1", 100)


def test_a_robot_that_cannot_leave_the_only_charger_is_an_alarm_for_one_that_is_low():
    run = start(FLOOR, [(6, 3, 0), (3, 8, 0)], {"r1": 0.24}, c=charger(6, 3))
    run.coordinator.set_in_service("r0", False, run.now)
    run.wait(lambda: "no charger that it can use" in view(run, "r1").alarm, 20)


def test_a_door_before_the_charger_is_used_again_once_it_is_mended():
    floor = rooms(20, 8, (0, 0, 9, 8), (11, 0, 20, 8), (9, 3, 11, 5))
    door = Zone(box(9.7, 3, 10.3, 5), door="d")
    run = start(floor, [(3, 4, 0)], {"r0": 0.24}, 1000, zones=[door], c=charger(16, 4))
    run.doors.jammed.add("d")
    run.wait(lambda: "while door d does not open" in view(run, "r0").alarm, 60)
    run.doors.jammed.clear()
    charges(run, "r0", 170)


def test_a_robot_finds_the_one_charger_that_it_can_get_to():
    floor = rooms(30, 12, (0, 0, 30, 5), (0, 6, 30, 12))
    walled_off = {f"c{n}": charger(2 + 2 * n, 8, math.pi / 2) for n in range(6)}
    run = start(floor, [(6, 3, 0)], {"r0": 0.24}, 1000, own=charger(27, 3), **walled_off)
    charges(run, "r0", 100)


def test_a_charger_that_is_out_of_reach_does_not_count_when_robots_take_turns():
    floor = rooms(20, 12, (0, 0, 14, 12), (15, 0, 20, 12))
    low, stations = {"r0": 0.26, "r1": 0.26}, {"c": charger(6, 8), "far": charger(17, 6, 1.57)}
    run = start(floor, [(2, 2, 0), (2, 5, 0)], low, 1200, 600, **stations)
    run.run_for(330)
    assert run.faults == []


def test_a_robot_that_no_charger_fits_works_on_until_it_is_low():
    floor = rooms(20, 12, (0, 0, 20, 8), (4.5, 8, 5.5, 12))
    vehicle = dataclasses.replace(TUG, battery_time=1500, charge_time=400)
    starts = [(2, 2, 0), (2, 5, 0), (8, 2, 0)]
    scenario = site(floor, starts, vehicle, c=charger(5, 10.5, math.pi / 2), a=Pose(12, 4, 0))
    wide = dataclasses.replace(vehicle, width=1.2)
    scenario.robots[0] = dataclasses.replace(scenario.robots[0], vehicle=wide)
    run = PlantRun(scenario)
    for name, charge in ("r0", 0.42), ("r1", 0.45), ("r2", 0.45):
        run.simulator.batteries.set_charge(name, charge)
    run.finish(run.order(Stop("a"), robot="r0", release=10), seconds=60)


def test_a_robot_leaves_a_dead_charger_for_another():
    run = start(FLOOR, [(3, 3, 0)], {"r0": 0.24}, 2000, dead=charger(6, 3), good=charger(12, 3))
    batteries = run.simulator.batteries
    batteries._chargers, batteries._reach = batteries._chargers[1:], batteries._reach[:, 1:]
    run.wait(lambda: "does not rise" in view(run, "r0").alarm, 200)
    charges(run, "r0", 140)


def test_the_way_from_the_charger_counts_when_a_job_is_too_long():
    run = start(
        rooms(100, 6, (0, 0, 100, 6)), [(3, 3, 0)], {}, 300, c=charger(3, 3), a=Pose(95, 3, 0)
    )
    job = run.order(Stop("a", 190))
    run.wait(lambda: job.state.is_over, 20)
    assert (job.state, job.detail) == (JobState.ABORTED, "it would take more than a full battery")


def test_idle_tugs_do_not_drive_each_other_round_a_ring_for_ever():
    ring = rooms(18, 10, (0, 0, 18, 1.8), (16.2, 0, 18, 10), (0, 8.2, 18, 10), (0, 0, 1.8, 10))
    places = {f"p{x}": Station(Pose(x, 9.1, math.pi), parking=True) for x in (6, 9, 12)}
    starts = [(3 + 1.5 * n, 0.9, 0) for n in range(3)]
    run = PlantRun(site(ring, starts, dataclasses.replace(TUG, forward_only=True), **places))
    run.run_for(200)
    before = run.simulator.poses.copy()
    run.run_for(30)
    assert run.simulator.poses == pytest.approx(before, abs=0.01)


def test_a_robot_cannot_leave_its_charger_with_less_than_it_came_for():
    with pytest.raises(InputError, match="must be at least charge_below"):
        CoordinatorSettings(charge_below=0.5, charge_until=0.4)
