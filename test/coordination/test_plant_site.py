"""Doors, zones with a capacity, parking, charging, and ways that are closed for a while."""

import dataclasses
import math

import numpy as np
import pytest
import shapely

from carchase_planner import DiscMap, InputError, Pose, Station, Zone
from carchase_planner.coordination import Activity, CoordinatorSettings, JobState, Stop, events
from carchase_planner.coordination.log import log_listener

from helpers.job_shifts import hall, outline, site
from helpers.plant_shifts import PlantRun, with_station
from helpers.scenes import FLOOR, STEERED, box, rooms

DOOR = Zone(box(14.5, 1, 15.5, 3), door="gate")
ONE_WAY_IN = rooms(30, 10, (0, 0, 14.5, 10), (15.5, 0, 30, 10), (14, 1, 16, 3))
TWO_WAYS_IN = rooms(30, 10, (0, 0, 14.5, 10), (15.5, 0, 30, 10), (14, 1, 16, 3), (14, 8, 16, 10))
BEYOND = Stop(Pose(25, 2, 0))
DRIVES = pytest.mark.parametrize("drive", ["central", "follower"])


def start(scenario, zones=(), **settings):
    return PlantRun(
        dataclasses.replace(scenario, zones=zones), settings=CoordinatorSettings(**settings)
    )


def is_inside(run, name, corners):
    body = outline(run.coordinator.robots[name], run.pose(name))
    return body.intersects(shapely.Polygon(corners))


# Doors.


@DRIVES
def test_a_door_opens_in_time_and_until_the_last_robot_has_passed(drive):
    run, speeds = start(site(ONE_WAY_IN, [(3, 2, 0), (1, 2, 0)]), [DOOR], drive=drive), []
    run.run_for(2)
    assert run.coordinator.door_requests == set()
    jobs = run.order(BEYOND, robot="r0"), run.order(Stop(Pose(22, 2, 0)), robot="r1")
    run.wait(lambda: run.pose("r0").x > 8)
    run.wait(lambda: speeds.append(run.speed("r0")) or run.pose("r0").x > 16)
    assert min(speeds) > 0.8
    run.finish(*jobs)
    assert run.coordinator.door_requests == set()


@DRIVES
def test_a_robot_waits_clear_of_a_door_that_does_not_open_and_that_is_an_alarm(drive):
    run, lines = start(site(ONE_WAY_IN, [(3, 2, 0)]), [DOOR], drive=drive), []
    run.coordinator.subscribe(log_listener(lines.append, lines.append))
    run.doors.jammed.add("gate")
    job = run.order(BEYOND, robot="r0")
    run.run_for(25)
    assert (job.detail, run.view("r0").alarm) == ("r0 waits for door gate", "")
    assert 0.1 < 14.5 - run.pose("r0").x - STEERED.front < 0.5
    run.run_for(40)
    assert "door gate, which does not open" in job.detail and "door gate does not open" in lines
    assert run.view("r0").needs_a_person and run.coordinator.doors["gate"].is_faulty
    run.doors.jammed.clear()
    run.finish(job, seconds=40)
    assert not run.coordinator.doors["gate"].is_faulty


def test_robots_take_another_way_if_a_door_does_not_open():
    run = start(site(TWO_WAYS_IN, [(3, 2, 0)]), [DOOR], door_timeout=10)
    run.doors.jammed.add("gate")
    run.finish(run.order(BEYOND), seconds=70)


@DRIVES
def test_a_robot_stops_for_a_door_that_shuts_ahead_of_it(drive):
    run = start(site(ONE_WAY_IN, [(3, 2, 0)]), [DOOR], drive=drive)
    job = run.order(BEYOND)
    run.wait(lambda: run.pose("r0").x > 11.8)
    run.works_doors, run.doors.open = False, set()
    run.coordinator.set_door("gate", False)
    run.run_for(10)
    assert not is_inside(run, "r0", DOOR.polygon)
    run.works_doors = True
    run.finish(job)
    with pytest.raises(InputError, match="there is no door 'hatch'"):
        run.coordinator.set_door("hatch", True)


# Capacity.

STAR = [
    (10 + 4 * math.cos(a), 6 + 4 * math.sin(a), a + math.pi) for a in np.arange(6) * math.pi / 3
]
SHAPES = box(8, 4, 12, 8), [(7.5, 6), (10, 3.5), (12.5, 6), (10.5, 6), (10, 8.5)]


@pytest.mark.parametrize(("capacity", "corners"), list(zip((1, 2), SHAPES, strict=True)))
@DRIVES
def test_a_zone_holds_as_many_robots_as_its_capacity_and_no_more(capacity, corners, drive):
    run = start(site(FLOOR, STAR), [Zone(corners, capacity=capacity)], drive=drive)
    inside = [Stop(Pose(9.3 + 1.3 * (n % 2), 5.5, 1.57), 4) for n in range(6)]
    run.finish(*(run.order(inside[n], Stop(Pose(*STAR[n - 3])), robot=f"r{n}") for n in range(6)))
    assert run.most_inside == capacity


def test_robots_that_start_in_a_zone_that_is_too_full_get_out():
    corners = box(1, 4, 7, 8)
    run = start(hall(4), [Zone(corners, capacity=1)])
    run.finish(run.order(Stop(Pose(4, 7, 0)), robot="r3"))


def test_a_capacity_that_is_set_while_robots_drive_holds_from_then_on():
    zones = [Zone(box(12, 0, 16, 12), capacity=1)]
    run = start(site(FLOOR, [(2, 2, 0), (2, 6, 0), (2, 10, 0)]), zones)
    run.coordinator.set_site(zones=[])
    jobs = [run.order(Stop(Pose(18, 2 + 4 * n, 0)), robot=f"r{n}") for n in range(3)]
    run.run_for(5)
    run.coordinator.set_site(zones=zones)
    run.finish(*jobs)
    assert run.most_inside == 1


# Parking.


def test_idle_robots_go_to_the_nearest_free_parking_station_that_fits():
    spots = {"tight": (3, 0.2, 0), "near": (6, 2, 0), "far": (17, 10, 0)}
    stations = {name: Station(Pose(*pose), parking=True) for name, pose in spots.items()}
    run = start(site(FLOOR, [(3, 2, 0), (3, 6, 0), (3, 10, 0)], work=(3, 10, 0), **stations))
    heard = []
    run.coordinator.subscribe(heard.append)
    run.run_for(60)
    run.assert_is_at("r0", stations["near"])
    run.assert_is_at("r1", stations["far"])
    assert math.dist(run.pose("r2")[:2], (3, 10)) > 0.8
    assert {run.view(name).state for name in run.simulator.names} == {Activity.IDLE}
    assert (heard, run.coordinator.jobs_done, run.faults) == ([], 0, [])


def test_a_robot_on_its_way_to_park_takes_a_job_at_once():
    run = start(with_station(hall(1), "c", parking=True))
    run.wait(lambda: run.speed("r0") > 0.5)
    job = run.order(Stop("a"))
    run.run_for(0.5)
    assert job.state is JobState.DRIVING


def test_robots_neither_idle_nor_queue_in_a_no_parking_zone():
    corners = box(11, 0, 20, 7)
    run = start(hall(3), [Zone(corners, no_parking=True)])
    jobs, stood = [run.order(Stop("b", 15, "load")) for _ in range(3)], 0
    while run.now < 140:
        run.run_for(1)
        others = (n for n in run.simulator.names if run.view(n).state is not Activity.DWELLING)
        stood += sum(is_inside(run, n, corners) and not run.speed(n) for n in others)
    run.finish(*jobs, seconds=1)
    assert stood < 15 and not any(is_inside(run, n, corners) for n in run.simulator.names)


# Charging.


def with_batteries(robots, battery_time, chargers=("c",)):
    scenario = hall(robots)
    for name in chargers:
        scenario = with_station(scenario, name, charger=True)
    vehicle = dataclasses.replace(STEERED, battery_time=battery_time, charge_time=60)
    fleet = [dataclasses.replace(robot, vehicle=vehicle) for robot in scenario.robots]
    return dataclasses.replace(scenario, robots=fleet)


def test_a_robot_that_is_low_takes_no_job_until_it_has_charged():
    run = start(with_station(hall(1), "c", charger=True), patience=10)
    run.coordinator.set_charge("r0", 0.2)
    job = run.order(Stop("a"), robot="r0")
    run.run_for(40)
    run.assert_is_at("r0", run.scenario.stations["c"])
    run.coordinator.set_charge("r0", 0.79)
    run.run_for(100)
    view = run.view("r0")
    assert (view.state, view.charge, view.alarm) == (Activity.CHARGING, 0.79, "")
    assert (job.state, job.detail) == (JobState.QUEUED, "r0 must charge first")
    run.run_for(100)
    assert "its charge does not rise" in run.view("r0").alarm


def test_a_robot_goes_back_to_work_when_it_has_charged():
    run = start(with_batteries(1, 3000), patience=10)
    run.simulator.batteries.set_charge("r0", 0.2)
    run.run_for(2)
    job = run.order(Stop("a"))
    run.wait(lambda: job.robot)
    assert 0.8 <= run.simulator.batteries.charges["r0"] < 0.85
    run.finish(job)
    for fraction in -0.1, 80, math.nan:
        with pytest.raises(InputError, match="the charge of r0 must be from 0 to 1"):
            run.coordinator.set_charge("r0", fraction)


def test_robots_that_run_low_together_take_turns_at_one_charger():
    run = start(with_batteries(4, 700))
    run.finish(*(run.order(Stop("abd"[n % 3], 40)) for n in range(48)), seconds=1500)
    assert run.now > 700 and run.simulator.batteries.least > 0.05


def test_a_robot_starts_no_job_that_it_could_not_finish():
    run = start(with_batteries(1, 1000))
    run.simulator.batteries.set_charge("r0", 0.5)
    run.run_for(2)
    too_long, long = run.order(Stop("a", 1000)), run.order(Stop("a", 780))
    run.wait(lambda: long.robot)
    assert run.simulator.batteries.charges["r0"] > 0.9
    assert too_long.detail == "it would take more than a full battery"


def test_a_low_battery_on_a_site_without_chargers_needs_a_person():
    run = start(hall(1))
    run.coordinator.set_charge("r0", 0.1)
    job = run.order(Stop("a"))
    run.run_for(10)
    assert "battery is low" in run.view("r0").alarm and "must charge" in job.detail
    run.coordinator.set_charge("r0", 0.5)
    run.finish(job)


# Closures.


@DRIVES
def test_robots_drive_out_of_an_area_that_is_closed_with_let_out(drive):
    run, corners = start(hall(4), drive=drive), box(1, 3, 7, 9)
    job = run.order(Stop("b"), robot="r0")
    run.run_for(2)
    run.coordinator.close_area(corners, let_out=True)
    run.finish(job)
    assert not any(is_inside(run, n, corners) or run.view(n).alarm for n in run.simulator.names)


def test_an_area_opens_by_itself_and_a_job_in_it_waits_without_a_robot():
    run, heard = start(hall(1)), []
    run.coordinator.subscribe(heard.append)
    run.coordinator.close_area(box(15, 0, 20, 4), seconds=50)
    job, other = run.order(Stop("a"), Stop("b"), priority=1), run.order(Stop("d"))
    run.finish(other, seconds=40)
    assert (job.robot, job.detail) == ("", "the stop is in closed area 1")
    run.finish(job)
    opened = [each.time for each in heard if isinstance(each, events.AreaChanged)][-1]
    assert opened == pytest.approx(50.2, abs=0.2)


@pytest.mark.parametrize("reopens", [True, False])
def test_a_job_waits_for_its_patience_while_a_map_update_bars_its_way(reopens):
    run = start(site(ONE_WAY_IN, [(3, 2, 0)]), patience=40)
    job = run.order(BEYOND, robot="r0")
    run.coordinator.set_site(map=rooms(30, 10, (0, 0, 14.5, 10), (15.5, 0, 30, 10)))
    run.run_for(30)
    assert "an obstacle that is new on the map" in job.detail and not job.state.is_over
    if reopens:
        run.coordinator.set_site(map=ONE_WAY_IN)
    run.wait(lambda: job.state.is_over, 50)
    assert (job.state is JobState.SUCCEEDED) == reopens


def test_a_speed_limit_that_is_lifted_holds_no_longer():
    run = start(site(DiscMap((60, 6)), [(3, 3, 0)]), [Zone(box(0, 0, 60, 6), max_speed=0.2)])
    job = run.order(Stop(Pose(40, 3, 0)))
    run.run_for(10)
    run.coordinator.set_site(zones=[])
    run.finish(job, seconds=45)


@pytest.mark.parametrize("corners", [[(1, 5), (2, 5), (2, 6)], box(1, 5, 3, 8)])
def test_a_robot_is_not_let_out_of_one_area_through_another(corners):
    run = start(hall(1))
    before = run.pose("r0")
    run.coordinator.close_area(corners)
    run.coordinator.close_area(corners, let_out=True)
    run.wait(lambda: "no way out" in run.view("r0").alarm, 60)
    assert run.pose("r0") == pytest.approx(before)
