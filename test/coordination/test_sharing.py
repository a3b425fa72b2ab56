"""Robots share stations, aisles and dead ends."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Zone
from carchase_planner.coordination import Activity, JobState, simulate_shift
from carchase_planner.execution import SimulatorSettings

from helpers.job_shifts import DEAD_ENDS, OPTIONS, RING, Run, dead_ends, hall, site
from helpers.scenes import FLOOR, TRAIN, box, rooms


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


def test_a_robot_waits_out_a_long_dwell_in_a_bay_and_leaves_the_aisle_free():
    floor = rooms(30, 10, (0, 0, 8, 10), (8, 4.4, 24, 5.6), (24, 0, 30, 10), (15, 5, 17.5, 9.5))
    run = Run(
        site(
            floor, [(6, 5, 0), (4, 5, 0), (2, 5, 0)], spur=(16.2, 8.3, math.pi / 2), far=(28, 5, 0)
        )
    )
    first, second = run.send("r0", "spur", dwell=100), run.send("r1", "spur")
    run.run_for(40)
    assert (run.view("r1").state, run.view("r1").waiting_for) == (Activity.QUEUEING, "r0")
    run.finish(run.send("r2", "far"), seconds=45)
    run.finish(first, second, seconds=75)


def test_robots_with_one_gear_are_not_sent_where_they_cannot_leave():
    starts = [(3 + 2.5 * n, 5, math.pi / 2) for n in range(4)]
    floor = rooms(14, 10, (0, 0, 14, 10))
    scenario = site(floor, starts, TRAIN, a=(4, 7.5, 0), b=(9, 7.5, 0), c=(7, 2.5, math.pi))
    run = Run(scenario)
    for stations in "abca", "bbaa", "ccbb", "abca":
        run.finish(*(run.send(f"r{n}", each, dwell=3) for n, each in enumerate(stations)))
        run.run_for(8)


def test_an_idle_robot_stands_on_another_station_if_there_is_no_other_room():
    aisle = rooms(7, 2, (0, 0.5, 7, 1.5))
    run = Run(site(aisle, [(1, 1, 0), (4.3, 1, 0)], there=(4.3, 1, 0), end=(5.9, 1, 0)))
    run.finish(run.send("r0", "there"))
