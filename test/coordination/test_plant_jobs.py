"""Stops that end on a signal, loads, and the order in which jobs get robots."""

import dataclasses
import math

import pytest

from carchase_planner import DiscMap, InputError, LoadArea, Pose, Station
from carchase_planner.coordination import (
    Activity,
    Coordinator,
    CoordinatorSettings,
    JobState,
    Stop,
    events,
)

from helpers.job_shifts import hall, site
from helpers.plant_shifts import PlantRun, drop, pick, with_station
from helpers.scenes import FLOOR, STEERED, rooms

CARRIER = dataclasses.replace(STEERED, laden={"width": 1.2, "max_speed": 0.5})
DOCK = Station(Pose(10, 6, 0), approach=1, departure=-1, load_area=LoadArea(0.2, 1, 1))
DRIVES = pytest.mark.parametrize("drive", ["central", "follower"])


def by_hand(scenario, **settings):
    """A run in which the test confirms the actions."""
    run = PlantRun(scenario, settings=CoordinatorSettings(**settings))
    run.confirms, run.events = False, []
    run.coordinator.subscribe(run.events.append)
    run.run_for(1)
    return run


def with_robot(scenario, index, **fields):
    robots = list(scenario.robots)
    robots[index] = dataclasses.replace(robots[index], **fields)
    return dataclasses.replace(scenario, robots=robots)


def carriers(*starts):
    return site(FLOOR, starts, CARRIER, dock=DOCK, a=(3, 2, 0), b=(17, 2, 0), c=(17, 10, 2))


def order_of_starts(run, jobs):
    run.finish(*jobs, seconds=900)
    return [jobs.index(job) for job in sorted(jobs, key=lambda job: job.planned_at)]


# Signals.


@DRIVES
def test_a_robot_stands_until_its_stop_is_confirmed_and_a_repeat_confirms_no_other(drive):
    run = by_hand(hall(1), drive=drive, patience=20)
    job, fleet = run.order(Stop("a", 1, "load"), Stop("a", 1, "scan"), Stop("d")), run.coordinator
    with pytest.raises(InputError, match="no robot has got to stop 0"):
        fleet.confirm(job, 0, run.now)
    run.wait(lambda: job.action == "load")
    run.run_for(55)
    assert (job.state, job.stops_done, run.view("r0").alarm) == (JobState.DWELLING, 0, "")
    run.run_for(10)
    assert run.view("r0").alarm == "stop 0 (a): load has not been confirmed"
    fleet.confirm(job, 0, run.now)
    run.wait(lambda: job.action == "scan", 3)
    fleet.confirm(job, 0, run.now)
    fleet.confirm(job, 0, run.now, ok=False)
    for stop, cause in (2, "no action"), (3, "no stop 3"), (0.5, "no stop"), ("1", "no stop"):
        with pytest.raises(InputError, match=cause):
            fleet.confirm(job, stop, run.now)
    run.run_for(5)
    assert (job.action, job.stops_done, run.view("r0").alarm) == ("scan", 1, "")
    fleet.confirm(job, 1, run.now)
    run.finish(job)


def test_a_confirmation_counts_though_the_robot_has_been_pushed_off_its_stop():
    run = by_hand(carriers((3, 6, 0)))
    job = run.order(pick("a"), drop("b"))
    run.wait(lambda: job.action)
    run.simulator.move_by_hand("r0", Pose(3, 4, 0))
    run.wait(lambda: job.state is JobState.DRIVING, 20)
    run.coordinator.confirm(job, 0, run.now)
    run.confirms = True
    run.finish(job)


def test_a_robot_that_waits_for_an_overdue_stop_takes_another_way():
    floor = rooms(20, 12, (0, 0, 20, 1.4), (0, 9, 20, 12), (0, 0, 3, 12), (17, 0, 20, 12))
    run = by_hand(site(floor, [(6, 0.7, 0), (1.5, 0.7, 0)]))
    held = run.order(Stop(Pose(10, 0.7, 0), 1, "load"), robot="r0")
    passer = run.order(Stop(Pose(18.5, 1, 0)), robot="r1")
    run.wait(lambda: held.action)
    while not passer.state.is_over:
        assert passer.expected_arrival is None or passer.expected_arrival > run.now - 1
        assert run.now < 150
        run.run_for(1)
    assert (passer.state, held.action) == (JobState.SUCCEEDED, "load")


def test_a_job_that_queues_says_so_and_outlasts_its_patience():
    run = by_hand(hall(2), patience=10)
    first = run.order(Stop("b", 40, "load"), robot="r0")
    run.wait(lambda: first.action)
    second = run.order(Stop("b"), robot="r1")
    run.run_for(90)
    assert (run.view("r1").state, second.detail) == (Activity.QUEUEING, "r1 queues behind r0")
    run.coordinator.confirm(first, 0, run.now)
    run.finish(first, second)


# Loads.


@DRIVES
def test_a_laden_robot_has_its_laden_size_and_speed(drive):
    floor = rooms(22, 10, (0, 0, 8, 10), (14, 0, 22, 10), (8, 1.5, 14, 2.6), (8, 7, 14, 9))
    scenario = site(floor, [(18, 2, math.pi)], CARRIER, a=(3, 2, 0), b=(19, 2, 0))
    run, track = PlantRun(scenario, settings=CoordinatorSettings(drive=drive)), []
    job = run.order(pick("a"), drop("b"), Stop("a"))
    run.wait(
        lambda: (
            track.append((job.stops_done, *run.pose("r0"), run.speed("r0"))) or job.state.is_over
        )
    )
    run.finish(job)
    for leg, (is_wide, speed) in enumerate([(False, 1.0), (True, 0.5), (False, 1.0)]):
        own = [row for row in track if row[0] == leg]
        assert {y > 5 for _, x, y, *_ in own if 10 < x < 12} == {is_wide}
        assert max(abs(row[-1]) for row in own) == pytest.approx(speed, abs=0.05)


def test_a_robot_picks_up_a_load_only_once_there_is_room_for_it():
    run = PlantRun(carriers((3, 2.85, 0), (10, 2, math.pi)))
    beside = run.order(Stop(Pose(3, 2.85, 0), 30), robot="r0")
    job = run.order(Stop("a", 1, load="pick"), Stop("b", load="drop"), robot="r1")
    run.wait(lambda: job.stops_done)
    assert beside.state.is_over
    run.finish(beside, job)


def test_a_job_never_goes_to_a_robot_that_could_not_deliver_it_laden():
    # The laden carrier fits the corridor, but cannot take its corner.
    floor = rooms(20, 14, (0, 0, 8, 8), (8, 3, 14, 4.5), (12.5, 3, 14, 9), (9, 9, 20, 14))
    long = dataclasses.replace(STEERED, laden={"front": 2.6, "width": 1.2})
    scenario = site(floor, [(2, 2, 0), (2, 7, 0)], long, a=(3, 4, 0), b=(16, 12, 0))
    run = by_hand(with_robot(scenario, 1, vehicle=STEERED))
    run.confirms = True
    job = run.order(pick("a"), drop("b"))
    run.wait(lambda: job.robot == "r0" or job.state.is_over)
    assert (job.state, job.robot) == (JobState.SUCCEEDED, "r1")
    named = run.order(pick("a"), drop("b"), robot="r0")
    run.wait(lambda: named.state.is_over, 5)
    assert named.stops_done == 0 and "r0 could not get there laden" in named.detail


@pytest.mark.parametrize("end", ["cancel", "fail"])
@pytest.mark.parametrize("remedy", ["unload", "drop"])
def test_a_robot_whose_job_ends_early_stays_laden_and_picks_nothing_else(end, remedy):
    run = by_hand(carriers((3, 6, 0)))
    fleet, job = run.coordinator, run.order(Stop("a", load="pick"), drop("b"))
    run.wait(lambda: job.action)
    fleet.cancel(job, run.now) if end == "cancel" else fleet.confirm(job, 1, run.now, ok=False)
    run.confirms, following = True, run.order(pick("c"), drop("a"))
    run.run_for(20)
    view = run.view("r0")
    assert view.is_laden and view.needs_a_person and "carries the load" in view.alarm
    assert (following.robot, "carries another load" in following.detail) == ("", True)
    if remedy == "unload":
        fleet.set_laden("r0", False, run.now)
        run.laden.clear()
    else:
        run.order(drop("dock"), robot="r0")
    run.finish(following)
    run.run_for(1)
    assert not run.view("r0").needs_a_person
    loads = [each.is_laden for each in run.events if isinstance(each, events.LoadChanged)]
    assert loads == [True, False, True, False]


@DRIVES
def test_a_robot_keeps_off_the_load_that_it_has_put_down(drive):
    run = PlantRun(carriers((3, 6, 0), (17, 6, 3)), settings=CoordinatorSettings(drive=drive))
    beyond = Stop(Pose(14, 6, 0))
    run.finish(*(run.order(pick("a"), drop("dock"), beyond) for _ in range(3)))


def test_a_robot_that_is_stopped_half_way_into_a_load_area_backs_out():
    run = PlantRun(carriers((3, 6, 0)))
    job = run.order(pick("dock"))
    run.wait(lambda: run.pose("r0").x > 9.55)
    run.coordinator.set_in_service("r0", False, run.now)
    run.run_for(5)
    run.coordinator.set_in_service("r0", True, run.now)
    run.coordinator.cancel(job, run.now)
    run.finish(run.order(Stop(Pose(14, 6, 0))))


def test_a_station_that_does_not_clear_its_load_area_is_refused():
    scenario = with_station(carriers((3, 6, 0), (3, 9, 0)), "dock", departure=-0.3)
    with pytest.raises(InputError, match="'dock': the departure of r0 does not clear the load"):
        Coordinator(scenario)
    run = PlantRun(with_robot(scenario, 1, vehicle=dataclasses.replace(STEERED, front=0.3)))
    with pytest.raises(InputError, match="departure of r0 does not clear"):
        run.order(Stop("dock"), robot="r0")
    run.finish(job := run.order(Stop("dock")))
    assert job.robot == "r1"


# Assignment.


def test_a_job_goes_only_to_a_robot_with_all_that_it_needs():
    run = PlantRun(with_robot(with_robot(hall(3), 2, tags=["lift", "cold"]), 0, tags=["lift"]))
    run.finish(job := run.order(Stop("a"), needs=["cold", "lift"]))
    assert job.robot == "r2"
    with pytest.raises(InputError, match="no robot has all that the job needs: hot, lift"):
        run.order(Stop("a"), needs=["lift", "hot"])
    with pytest.raises(InputError, match="r1 does not have"):
        run.order(Stop("a"), needs=["lift"], robot="r1")


@pytest.mark.parametrize("robot", ["", "r0"])
def test_jobs_go_by_priority_then_by_due_time_and_then_by_age(robot):
    run = PlantRun(hall(1))
    run.order(Stop("a", 5), robot="r0")
    terms = [{}, {"due": 900}, {"priority": -1, "due": 50}, {}, {"priority": 2}, {"due": 800}]
    jobs = [run.order(Stop("ad"[n % 2]), robot=robot, **each) for n, each in enumerate(terms)]
    assert order_of_starts(run, jobs) == [4, 5, 1, 0, 3, 2]


def test_a_job_waits_for_its_release_and_is_reported_late():
    run = by_hand(hall(1), patience=5)
    job, other = run.order(Stop("a", 1), release=40, due=42), run.order(Stop("d"), due=30)
    run.run_for(30)
    assert (other.state, other.is_late) == (JobState.SUCCEEDED, False)
    assert (job.state, job.detail) == (JobState.QUEUED, "it waits for its release")
    run.finish(job)
    assert job.planned_at >= 40 and job.is_late
    assert [each.job for each in run.events if isinstance(each, events.JobLate)] == [job]


def test_a_low_priority_does_not_starve():
    run, urgent = PlantRun(hall(1)), []

    def send_urgent(_=None):
        urgent.append(run.order(Stop("ad"[len(urgent) % 2]), priority=1000, on_end=send_urgent))

    send_urgent(), send_urgent()
    run.finish(run.order(Stop("b")), seconds=200)
    assert 4 < len(urgent) < 12


def test_waiting_jobs_are_matched_with_robots_all_together():
    # Taken in turn, the first job would get r1, and leave the second a drive of 28 m.
    run = PlantRun(site(DiscMap((40, 10)), [(2, 5, 0), (20, 5, 0)]))
    first, second = run.order(Stop(Pose(12, 3, 0))), run.order(Stop(Pose(30, 5, 0)))
    run.finish(first, second)
    assert (first.robot, second.robot) == ("r0", "r1")


def test_a_job_that_has_not_begun_passes_to_a_robot_that_gets_free():
    run = by_hand(site(DiscMap((80, 10)), [(2, 5, 0), (70, 5, 0)]))
    held = run.order(Stop(Pose(72, 5, 0), 500, "load"), robot="r1")
    job = run.order(Stop(Pose(76, 5, 0)))
    run.run_for(10)
    assert job.robot == "r0"
    run.coordinator.confirm(held, 0, run.now)
    run.finish(job, seconds=20)
    assert job.robot == "r1"


def test_the_same_key_gives_the_same_job_and_other_content_is_refused():
    run = PlantRun(hall(1))
    job = run.order(Stop("a", 1), key="0042", priority=1)
    for _ in "open", "ended":
        assert run.coordinator.submit([Stop("a", 1.0)], run.now, key="0042", priority=1) is job
        with pytest.raises(InputError, match="the key '0042' belongs to job 1"):
            run.order(Stop("a", 1), key="0042")
        run.finish(job)
    assert (run.coordinator.job_with_key("0042"), run.coordinator.jobs_done) == (job, 1)


@pytest.mark.parametrize(
    ("stop", "terms", "cause"),
    [
        (Stop("a", load="lift"), {}, "load must be pick or drop"),
        (Stop("a", action=3), {}, "action must be text"),
        (Stop(DOCK), {}, "only the scenario's stations"),
        (Stop("a"), {"needs": "tug"}, "needs must be a list"),
        (Stop("a"), {"key": 17}, "key must be text"),
        (Stop("a"), {"priority": 1.5}, "priority must be a whole number"),
        (Stop("a"), {"release": math.nan}, "release must be a finite"),
        (Stop("a"), {"due": "noon"}, "due must be a finite"),
    ],
)
def test_bad_fields_of_a_job_are_refused(stop, terms, cause):
    with pytest.raises(InputError, match=cause):
        Coordinator(hall(1)).submit([stop], 0.0, **terms)
