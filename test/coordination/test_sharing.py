"""Robots share stations, aisles and dead ends."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Zone
from carchase_planner.coordination import Activity, JobState, simulate_shift
from carchase_planner.execution import SimulatorSettings

from helpers.job_shifts import DEAD_ENDS, OPTIONS, RING, Run, dead_ends, hall, site
from helpers.scenes import FLOOR, box


def test_robots_queue_for_a_busy_station_and_each_gets_its_turn():
    run = Run(hall(5))
    jobs = [run.send(f"r{n}", "b", dwell=12) for n in range(5)]
    waits = set()

    def are_over():
        assert sum(job.state is JobState.DWELLING for job in jobs) <= 1
        if round(run.now * 20) % 10 == 0:
            waits.update(
                (v.state, v.waiting_for) for v in run.coordinator.fleet_state(run.now).values()
            )
        return all(job.state.is_over for job in jobs)

    run.wait(are_over, 130)
    run.finish(*jobs)
    assert any(state is Activity.QUEUEING and other for state, other in waits)


def test_a_robot_is_not_starved_by_others_that_keep_coming_back():
    run = Run(site(FLOOR, [(2, 2, 0), (15, 6, 0), (15, 8, 0)], hub=(17, 7, 0), by=(14, 10, 3)))
    for _ in range(10):
        run.send("r1", "hub", "by", dwell=3)
        run.send("r2", "hub", "by", dwell=3)
    run.run_for(5)
    run.finish(run.send("r0", "hub", dwell=3), seconds=60)


def test_an_idle_robot_is_moved_off_a_station_and_others_stay():
    run = Run(site(FLOOR, [(2, 6, 0), (15, 6, 0), (8, 6, 1)], there=(15, 6, 0)))
    aside = run.pose("r2")
    job = run.send("r0", "there")
    run.wait(lambda: run.view("r1").state is Activity.MAKING_WAY, 2)
    run.finish(job)
    assert run.pose("r2") == aside


def test_a_robot_stays_at_its_last_stop_if_nobody_needs_it():
    run = Run(hall(1))
    job = run.send("r0", "b")
    run.finish(job)
    run.run_for(10)
    run.assert_is_at("r0", job.stations[0])


def test_a_row_of_idle_robots_leaves_a_dead_end():
    starts = [(12, 2, math.pi), (7, 5.5, math.pi / 2), (7, 7.5, math.pi / 2), (7, 9.5, math.pi / 2)]
    run = Run(site(DEAD_ENDS, starts, deep=(7, 9.5, math.pi / 2)))
    run.finish(run.send("r0", "deep"))


def test_robots_change_places_in_a_dead_end():
    up = math.pi / 2
    run = Run(site(DEAD_ENDS, [(7, 6.5, up), (7, 9.5, up)], deep=(7, 9.5, up), mouth=(7, 6.5, up)))
    run.finish(run.send("r0", "deep", dwell=5), run.send("r1", "mouth", dwell=5))


def test_a_shift_keeps_to_one_way_lanes_and_speed_limits():
    zones = [
        Zone(box(3, 0, 17, 3), direction=0.0),
        Zone(box(3, 9, 17, 12), direction=math.pi, max_speed=0.5),
    ]
    scenario = site(RING, [(5, 1.5, 0), (7, 1.5, 0)], a=(9, 1.5, 0), b=(13, 1.5, 0))
    run = Run(dataclasses.replace(scenario, zones=zones), record=True)
    run.finish(run.send("r0", "b", "a", dwell=2), run.send("r1", "a", "b", dwell=2))
    for driven in run.simulator.driven():
        in_a_lane = (driven.x > 3.1) & (driven.x < 16.9)
        along = driven.velocity * np.cos(driven.yaw) * np.sign(6 - driven.y)
        assert (along[in_a_lane] > -0.05).all()
        assert (abs(driven.velocity[in_a_lane & (driven.y > 9)]) < 0.5 * 1.05).all()
    assert run.simulator.driven()[0].y.max() > 9


@pytest.mark.parametrize(("scenario", "share"), [(hall(), 0.7), (dead_ends(), 0.5)])
def test_a_shift_with_stalls_and_noise_gets_all_jobs_done(scenario, share):
    faults = SimulatorSettings(stall_interval=150, position_noise=0.02)
    report = simulate_shift(scenario, 16, OPTIONS, simulator=faults)
    assert report.succeeded, report.summary()
    assert share * report.limit < report.jobs_per_hour < 1.2 * report.limit
    assert 0 < report.waiting_share < 0.4
    assert len(report.arrival_errors) == 32
