"""Robots in lanes where none can pass, and jobs whose robots do not get on."""

import dataclasses
import math

import pytest

from carchase_planner import Pose, Zone
from carchase_planner.coordination import CoordinatorSettings, JobState

from helpers.job_shifts import Run, hall, site
from helpers.scenes import FLOOR, STEERED, box, rooms

ONE_GEAR = dataclasses.replace(STEERED, forward_only=True)
LOOP = rooms(20, 10, (0, 0, 20, 1.6), (0, 8.4, 20, 10), (0, 0, 1.6, 10), (18.4, 0, 20, 10))


@pytest.mark.parametrize("count", [2, 7])
def test_tugs_with_one_gear_circulate_on_a_ring(count):
    starts = [(3 + 1.5 * n, 0.8, 0) for n in range(count)]
    run = Run(site(LOOP, starts, ONE_GEAR, a=(15, 0.8, 0), b=(10, 9.2, math.pi)))
    jobs = [run.send(f"r{n}", "a", "b", dwell=3) for n in range(count) for _ in range(2)]
    run.finish(*jobs, seconds=900)


def test_idle_tugs_move_up_so_that_one_can_drive_nearly_a_whole_lap():
    run = Run(site(LOOP, [(8 + 1.5 * n, 0.8, 0) for n in range(4)], ONE_GEAR))
    run.finish(run.send("r0", (6.5, 0.8, 0)))


def test_a_queue_of_idle_robots_moves_on_along_an_aisle():
    starts = [(2, 2, 0), *((6 + 1.5 * n, 2, 0) for n in range(6))]
    run = Run(site(rooms(36, 4, (1, 1.45, 35, 2.55)), starts))
    run.finish(run.send("r0", (18, 2, 0)), seconds=100)


def test_a_cancelled_robot_stops_at_the_first_place_that_blocks_nobody():
    floor = rooms(60, 8, (0, 0, 60, 3.2), (40, 0, 60, 8))
    run = Run(site(floor, [(5, 1.6, 0), (2, 1.6, 0)], a=(2, 1.6, 0), b=(58, 1.6, 0)))
    first, second = run.send("r0", (56, 1.6, 0)), run.send("r1", (53, 1.6, 0))
    run.run_for(10)
    there = run.pose("r0")
    run.coordinator.cancel(first, run.now)
    run.finish(second)
    assert math.dist(run.pose("r0")[:2], there[:2]) < 4


def test_a_robot_that_is_heard_only_now_and_then_loses_its_job():
    run = Run(hall(1), settings=CoordinatorSettings(patience=100))
    job = run.send("r0", "c")
    for _ in range(4):
        run.silenced.add("r0")
        run.run_for(59.9)
        run.silenced.clear()
        run.run_for(0.1)
    assert (job.state, job.detail) == (JobState.ABORTED, "r0 has no odometry")


def test_a_dwell_is_not_aborted_because_the_next_stop_is_taken():
    run = Run(hall(2), settings=CoordinatorSettings(patience=10))
    run.coordinator.set_in_service("r1", False, run.now)
    job = run.send("r0", "a", run.pose("r1"), dwell=100)
    run.run_for(60)
    assert (job.state, job.detail) == (JobState.DWELLING, "")


def test_a_robot_that_is_docked_does_not_dock_again():
    scenario = hall(1)
    scenario.stations["a"] = dataclasses.replace(scenario.stations["a"], approach=1, departure=-1)
    run = Run(scenario)
    job = run.send("r0", "a", "a", dwell=3)
    run.wait(lambda: job.state is JobState.DWELLING)
    run.finish(job, seconds=6.5)


@pytest.mark.parametrize("is_one_way", [False, True])
def test_a_manoeuvre_back_onto_the_path_obeys_one_way_zones(is_one_way):
    zones = [Zone(box(0, 0, 20, 12), direction=0.0)] * is_one_way
    run, speeds = Run(dataclasses.replace(site(FLOOR, [(2, 6, 0)]), zones=zones)), []
    job = run.send("r0", (10, 6, 0))
    run.wait(lambda: run.pose("r0").x > 9.7)
    run.simulator.move_by_hand("r0", Pose(9.75, 6.13, 0))
    end = run.now + 20
    run.wait(lambda: speeds.append(run.speed("r0")) or job.state.is_over or run.now > end)
    assert (min(speeds) < -0.02) != is_one_way
