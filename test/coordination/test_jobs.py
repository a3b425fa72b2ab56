"""A job takes its robot to its stops, or ends with the cause."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import InputError, Pose, Station, Zone
from carchase_planner.coordination import Activity, CoordinatorSettings, JobState, Stop

from helpers.job_shifts import Run, hall, site
from helpers.scenes import FLOOR, STEERED, TALL, TRAIN, box, two_rooms


def test_robots_stand_until_they_get_jobs():
    run = Run(hall())
    before = run.simulator.poses.copy()
    run.run_for(5)
    assert (run.simulator.poses == before).all()
    assert {view.state for view in run.coordinator.fleet_state(run.now).values()} == {Activity.IDLE}


def test_a_job_goes_through_its_states_and_dwells_as_long_as_asked():
    run = Run(hall(1))
    job = run.send("r0", "a", "b", dwell=3)
    states, standing = [], 0.0
    while not job.state.is_over:
        run.step()
        states += [job.state] * (states[-1:] != [job.state])
        if job.state is JobState.DWELLING:
            standing += 0.05
            run.assert_is_at("r0", job.stations[job.stops_done])
    assert [each.value for each in states] == [*["driving", "dwelling"] * 2, "succeeded"]
    assert standing == pytest.approx(6, abs=0.15)


def test_the_expected_arrival_comes_true():
    run = Run(hall())
    jobs = [run.send(f"r{n}", station) for n, station in enumerate("cbda")]
    run.step()
    began, expected, ended = run.now, [job.expected_arrival for job in jobs], {}
    while len(ended) < len(jobs):
        run.step()
        ended = {job.id: run.now for job in jobs if job.state.is_over} | ended
    taken = [ended[job.id] - began for job in jobs]
    assert taken == pytest.approx([each - began for each in expected], rel=0.1)


@pytest.mark.parametrize(
    "vehicle",
    [
        TALL,
        TRAIN,
        dataclasses.replace(STEERED, reverse_only=True),
        dataclasses.replace(STEERED, max_speed=0.4, max_reverse_speed=1.2),
    ],
    ids=["forklift", "forward_only", "reverse_only", "tail_first"],
)
def test_every_kind_of_vehicle_does_its_jobs(vehicle):
    run = Run(site(FLOOR, [(5, 6, 0), (15, 6, 3)], vehicle, a=(10, 4, 0), b=(10, 8, 3)))
    run.finish(run.send("r0", "a", "b", dwell=1), run.send("r1", "a", "b", dwell=1))


def test_a_stations_straights_are_driven():
    pallet = Station(Pose(10, 9, math.pi / 2), approach=1.5, departure=-1.5)
    run = Run(site(FLOOR, [(2, 9, 0)], pallet=pallet, away=(17, 9, 0)), record=True)
    run.finish(run.send("r0", "pallet", "away", dwell=1))
    (driven,) = run.simulator.driven()
    places = driven.distances()
    there = places[np.argmin(np.hypot(driven.x - 10, driven.y - 9))]
    assert abs(driven.x[abs(places - there) < 1.4] - 10).max() < 0.05


def test_free_goals_and_the_same_stop_twice():
    run = Run(hall(1))
    in_a_wall = Station(Pose(19.9, 6, 0), "any", goal_tolerance=1)
    run.finish(run.send("r0", in_a_wall, "b", "b", dwell=0.5))
    before = run.pose("r0")
    run.finish(run.send("r0", "b"), seconds=1)
    assert run.pose("r0") == before


def test_a_robot_that_starts_on_its_stop_dwells_there():
    run = Run(site(FLOOR, [(3, 2, 0)], a=(3, 2, 0), b=(9, 2, 0)))
    run.finish(run.send("r0", "a", "b", dwell=2), seconds=15)
    assert run.coordinator.counters.placings == 0


def test_jobs_for_one_robot_follow_each_other():
    run = Run(hall(1))
    first, second = run.send("r0", "b"), run.send("r0", "d")
    run.finish(first)
    assert not second.state.is_over
    run.finish(second)


def test_a_job_without_a_robot_goes_to_the_one_that_can_be_there_soonest():
    # r0 is nearer as the crow flies, but a wall lies between.
    run = Run(site(two_rooms(), [(5, 7, 3), (12, 3, 1.5)], there=(9, 7, 0)))
    job = run.send("", "there")
    run.finish(job)
    assert job.robot == "r1"


def test_that_may_be_a_robot_that_is_about_to_be_free():
    run = Run(site(FLOOR, [(2, 2, 0), (15, 10, 0)], near=(17, 10, 0), next=(18.5, 10, 0)))
    first, second = run.send("r1", "near"), run.send("", "next")
    run.finish(first, second)
    assert second.robot == "r1"


def test_more_jobs_than_robots_are_all_done():
    run = Run(hall(3))
    run.finish(
        *(run.send("", *pair, dwell=1) for pair in ["ab", "cd", "ba", "dc", "ac", "bd", "ad"])
    )


def test_a_job_goes_to_a_robot_that_fits():
    scenario = site(two_rooms(), [(3, 4, 0), (1, 1, 0)], there=(11, 4, 0))
    scenario.robots[0] = dataclasses.replace(scenario.robots[0], vehicle=TALL)
    run = Run(scenario)
    job = run.send("", "there")
    run.finish(job)
    assert job.robot == "r1"


def test_a_moving_robot_takes_a_new_goal_without_stopping():
    run = Run(site(FLOOR, [(2, 6, 0)]))
    first = run.coordinator.send_to("r0", Pose(18, 6, 0), run.now)
    run.run_for(5)
    assert run.coordinator.send_to("r0", Pose(18, 6, 0), run.now) is first
    second = run.coordinator.send_to("r0", Pose(18, 10, 0), run.now)
    while run.pose("r0").x < 16:
        run.step()
        assert run.speed("r0") > 0.3
    run.finish(second)
    assert first.state is JobState.CANCELLED


def test_a_cancelled_job_stops_its_robot_and_those_behind_go_on():
    run = Run(site(FLOOR, [(4, 6, 0), (2, 6, 0)], far=(18, 6, 0), near=(16, 6, 0)))
    first, second = run.send("r0", "far"), run.send("r1", "near")
    run.run_for(4)
    where = run.pose("r0")
    run.coordinator.cancel(first, run.now)
    run.wait(lambda: run.speed("r0") == 0, 4)
    assert (first.state, math.dist(where[:2], run.pose("r0")[:2]) < 2) == (JobState.CANCELLED, True)
    run.finish(second)


def test_a_pause_holds_the_fleet_and_uses_up_no_patience():
    run = Run(hall(2), settings=CoordinatorSettings(patience=5))
    jobs = run.send("r0", "b"), run.send("r1", "c")
    run.run_for(4)
    run.coordinator.pause()
    run.run_for(20)
    assert not run.simulator.speeds.any()
    assert run.view("r0").state is Activity.PAUSED
    run.coordinator.resume()
    run.finish(*jobs)


def test_a_job_that_cannot_be_done_ends_with_the_cause_and_the_next_goes_on():
    run = Run(site(two_rooms(door=0.5), [(2, 4, 0)], beyond=(11, 4, 0), near=(4, 6, 0)))
    first, second = run.send("r0", "near", "beyond", dwell=2), run.send("r0", (2, 2, 0))
    run.finish(second)
    assert (first.state, first.stops_done) == (JobState.ABORTED, 1)
    assert first.detail.startswith("stop 1 (beyond): r0 cannot reach its goal even alone")


@pytest.mark.parametrize(
    ("robot", "stops", "message"),
    [
        ("r9", [Stop("a")], "there is no robot 'r9'"),
        ("r0", [Stop("a"), Stop("dock")], "stop 1: there is no station 'dock'"),
        ("r0", [], "1 to 1,000 stops"),
        ("r0", [Stop("a")] * 1001, "1 to 1,000 stops"),
        ("r0", [Stop("a", -1)], "dwell must be"),
        ("r0", [Stop("a", math.nan)], "dwell must be"),
        ("r0", [Stop(Pose(math.inf, 1, 0))], "pose must be finite"),
        ("", [Stop(Pose(25, 1, 0))], "reaches off the map"),
        ("r0", [Stop(Pose(10, 10, 0))], r"keep-out zone zones\[0\].*goal_tolerance="),
        ("r0", [Stop(Station(Pose(5, 5, 0), "sideways"))], "goal_heading must be"),
        ("r0", [Stop(Station(Pose(1, 5, 0), departure=-2))], "departure of r0"),
        ("r0", ["a"], "must be a Stop"),
    ],
)
def test_a_bad_job_is_refused_at_once(robot, stops, message):
    run = Run(dataclasses.replace(hall(1), zones=[Zone(box(9, 9, 11, 11), keep_out=True)]))
    kept = run.send("r0", "b")
    with pytest.raises(InputError, match=message):
        run.coordinator.submit(stops, run.now, robot, replace=bool(robot))
    assert run.coordinator.jobs == [kept]


def test_jobs_beyond_the_limit_are_refused():
    run = Run(hall(1), settings=CoordinatorSettings(max_jobs=2))
    jobs = run.send("", "a"), run.send("r0", "a")
    with pytest.raises(InputError, match="2 open jobs, which is max_jobs"):
        run.send("", "a")
    run.finish(*jobs)
    run.finish(run.send("", "a"))


def test_at_the_limit_a_job_can_still_be_replaced():
    run = Run(hall(1), settings=CoordinatorSettings(max_jobs=1))
    run.send("r0", "b")
    run.finish(run.send("r0", "a", replace=True))


@pytest.mark.parametrize("break_in", ["restart", "service", "cancel"])
def test_a_docked_robot_always_leaves_by_the_stations_departure(break_in):
    pallet = Station(Pose(10, 9, math.pi / 2), approach=1.5, departure=-1.5)
    run = Run(site(FLOOR, [(10, 9, math.pi / 2)], pallet=pallet, away=(17, 11, 0)))
    if break_in == "service":
        run.coordinator.set_in_service("r0", False, run.now)
        run.run_for(2)
        run.coordinator.set_in_service("r0", True, run.now)
    if break_in == "cancel":
        job = run.send("r0", "away")
        run.run_for(0.8)
        run.coordinator.cancel(job, run.now)
        run.run_for(3)
    job = run.send("r0", "away")
    while run.pose("r0").y > 7.6:
        run.step()
        assert (abs(run.pose("r0").x - 10) < 0.05, run.speed("r0") <= 0) == (True, True)
    run.finish(job)


def test_a_job_for_any_robot_goes_to_one_that_fits_all_its_stops():
    scenario = site(two_rooms(0.9), [(3, 4, 0), (1, 1, 0)], near=(4, 6, 0), door=(7, 4, 0))
    scenario.robots[0] = dataclasses.replace(scenario.robots[0], vehicle=TALL)
    run = Run(scenario)
    job = run.send("", "near", "door")
    run.finish(job)
    assert job.robot == "r1"


def test_it_does_not_wait_for_ever_for_a_robot_that_is_kept_busy():
    run = Run(site(FLOOR, [(16, 10, 0), (1, 1, 0)], here=(16, 10, 0), next=(18, 10, 0)))

    def keep_busy(_=None):
        run.send("r0", "here", dwell=2, on_end=keep_busy)

    keep_busy()
    run.finish(run.send("", "next"), seconds=60)
