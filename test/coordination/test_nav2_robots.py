"""Followers supervise the stand-in for Nav2's controller server, for a coordinator.

CARCHASE_FAULT_ROUNDS sets how many seeded shifts are run.
"""

import dataclasses
import itertools
import math
import os

import pytest
import shapely.geometry

from carchase_planner import Zone
from carchase_planner.coordination import Activity, CoordinatorSettings, JobState
from carchase_planner.robots.planar import relative

from helpers.job_shifts import outline, site
from helpers.nav2_shifts import NAV2_TUG, RING, Nav2Run, Nav2Shift, bays
from helpers.scenes import STEERED, rooms

AISLE = rooms(24, 2, (0, 0, 24, 2))
WIDE = rooms(24, 8, (0, 0, 24, 8))


def alone(floor=WIDE, vehicle=NAV2_TUG, start=(2, 1, 0), zones=(), **keywords):
    run = Nav2Run(dataclasses.replace(site(floor, [start], vehicle), zones=zones), **keywords)
    return run, run.servers["r0"].server


@pytest.mark.parametrize("seed", range(int(os.environ.get("CARCHASE_FAULT_ROUNDS", 3))))
def test_shifts_with_15_cm_of_tracking_error_have_no_contact_and_do_all_jobs(seed):
    assert Nav2Shift(seed).work() == []


def test_each_goal_has_one_gear_and_evenly_spaced_poses():
    run = Nav2Run(bays())
    run.finish(run.send("r0", "s8", "s13"))
    gears = set()
    for goal in run.servers["r0"].server.goals:
        steps = [relative(a, b).x for a, b in itertools.pairwise(goal)]
        assert all(0 < abs(step) < 0.051 and step * steps[0] > 0 for step in steps)
        gears.add(steps[0] > 0)
    assert gears == {True, False}


def test_a_robot_waits_without_a_goal_so_that_the_progress_checker_does_not_abort_it():
    run, server = alone()
    job = run.send("r0", (20, 1, 0))
    run.run_for(6)
    run.coordinator.pause()
    run.run_for(4)
    stood = run.pose("r0")
    run.run_for(25)
    assert run.pose("r0") == stood and stood.x < 12
    run.coordinator.resume()
    run.finish(job)
    assert server.aborts == []


def test_a_speed_zone_is_kept_to():
    zone = Zone([(8, 0), (14, 0), (14, 2), (8, 2)], max_speed=0.3)
    run, _ = alone(AISLE, zones=[zone])
    job, inside, outside = run.send("r0", (20, 1, 0)), [], []
    while not job.state.is_over:
        run.step()
        (inside if 8 < run.pose("r0").x < 14 else outside).append(run.speed("r0"))
    assert 0.25 < max(inside) < 0.31 and max(outside) > 0.8


def test_a_robot_stops_within_its_authority_when_the_server_ignores_the_speed_limit():
    run, _ = alone(AISLE)
    run.servers["r0"].limit_speed = lambda speed: None
    job, warnings = run.send("r0", (12, 1, 0)), set()
    while not job.state.is_over:
        run.step()
        warnings.add(run.followers["r0"].state().warning)
        assert run.pose("r0").x < 12.05 and run.now < 100
    assert any("check speed_limit_topic" in each for each in warnings)


def test_a_robot_that_veers_is_stopped_before_it_leaves_its_margin():
    run, server = alone(start=(2, 4, 0))
    run.send("r0", (20, 4, 0))
    run.run_for(4)
    while "about to leave its margin" not in run.followers["r0"].state().warning:
        server.error += 0.01
        run.step()
        assert run.now < 30
    run.wait(lambda: abs(run.speed("r0")) < 0.05)
    _, low, _, high = outline(NAV2_TUG, run.pose("r0")).bounds
    assert 0.1 < max(4 - low, high - 4) - NAV2_TUG.width / 2 < NAV2_TUG.tracking_margin


@pytest.mark.parametrize(
    ("margin", "cause"), [(0, "tracking_margin of at least"), (0.3, "an arrival_tolerance")]
)
def test_a_vehicle_without_its_margins_is_refused(margin, cause):
    run, server = alone(vehicle=dataclasses.replace(STEERED, tracking_margin=margin))
    run.send("r0", (20, 1, 0))
    run.wait(lambda: cause in run.view("r0").detail, 30)
    assert server.goals == []


def test_a_robot_that_stands_askew_on_its_stop_has_not_arrived():
    run, _ = alone(start=(8, 4, 0.38))
    run.finish(run.send("r0", (8, 4, 0)))
    assert abs(run.pose("r0").yaw) < 0.25


def test_a_goal_tolerance_that_is_too_wide_is_named():
    run, _ = alone(tolerance=0.5)
    job = run.send("r0", (6, 1, 0))
    run.wait(lambda: "Lower its xy_goal_tolerance" in run.view("r0").detail, 40)
    assert not job.state.is_over


def test_a_blocked_robot_goes_on_when_the_obstacle_has_gone():
    run, server = alone(AISLE)
    server.obstacles = [shapely.geometry.box(10, 0, 10.5, 2)]
    job = run.send("r0", (20, 1, 0))
    run.wait(lambda: run.view("r0").state is Activity.BLOCKED, 30)
    assert "collision ahead" in run.view("r0").detail and not run.view("r0").needs_a_person
    run.wait(lambda: "still in its way" in run.view("r0").alarm, 60)
    assert run.pose("r0").x + NAV2_TUG.front < 10
    server.obstacles = []
    run.finish(job)
    assert not run.view("r0").alarm


def test_a_job_whose_only_way_stays_blocked_is_aborted_with_the_cause():
    run, server = alone(AISLE, settings=CoordinatorSettings(drive="follower", patience=60))
    server.obstacles = [shapely.geometry.box(10, 0, 10.5, 2)]
    job = run.send("r0", (20, 1, 0))
    run.wait(lambda: job.state.is_over, 150)
    assert (job.state, "is blocked" in job.detail) == (JobState.ABORTED, True)


@pytest.mark.parametrize("floor", [RING, WIDE], ids=["round the ring", "round the obstacle"])
def test_a_blocked_robot_and_the_one_behind_it_are_sent_another_way(floor):
    run = Nav2Run(site(floor, [(6, 1.7, 0), (2, 1.7, 0)], NAV2_TUG))
    pallet = shapely.geometry.box(11, 0.8, 11.8, 2.6)
    for each in run.servers.values():
        each.server.obstacles = [pallet]
    jobs = run.send("r0", (18.2, 5, math.pi / 2)), run.send("r1", (15, 1.7, 0))
    while not all(job.state.is_over for job in jobs):
        run.run_for(0.2)
        assert not any(outline(NAV2_TUG, run.pose(n)).intersects(pallet) for n in run.servers)
        assert run.now < 400, run.coordinator.fleet_state(run.now)
    run.finish(*jobs)
    assert run.servers["r0"].server.aborts


def test_a_missing_server_is_reported_and_the_job_waits_for_it():
    run, _ = alone()
    run.servers["r0"].missing = "no server"
    job = run.send("r0", (8, 1, 0))
    run.run_for(5)
    assert (run.view("r0").state, run.view("r0").detail) == (Activity.DISCONNECTED, "no server")
    run.servers["r0"].missing = ""
    run.finish(job)


def test_a_job_for_any_robot_is_also_driven_round_an_obstacle():
    run, server = alone(start=(2, 4, 0))
    server.obstacles = [shapely.geometry.box(10, 3.6, 10.4, 4.4)]
    run.finish(run.send("", (20, 4, 0)))
    assert server.aborts


def test_an_obstacle_that_has_gone_is_forgotten_while_the_robot_waits():
    run, server = alone(AISLE)
    server.obstacles = [shapely.geometry.box(10, 0, 10.5, 2)]
    job = run.send("r0", (20, 1, 0))
    run.wait(lambda: run.view("r0").state is Activity.BLOCKED, 30)
    server.obstacles = []
    run.coordinator.pause()
    run.run_for(60)
    assert (run.view("r0").state, run.view("r0").alarm) == (Activity.PAUSED, "")
    run.coordinator.resume()
    run.finish(job, seconds=25)
