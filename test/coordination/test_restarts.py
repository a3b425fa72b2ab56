"""A coordinator carries on from its state file after it has been killed."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import InputError, Pose, Zone
from carchase_planner.coordination import Activity, JobState, KeyConflictError, Stop

from helpers.job_shifts import hall, outline, site
from helpers.plant_shifts import drop, pick
from helpers.restarts import RestartRun
from helpers.scenes import STEERED, box, rooms

DRIVES = pytest.mark.parametrize("drive", ["central", "follower"])


@pytest.fixture
def start(tmp_path):
    runs = []

    def make(scenario=None, **settings):
        runs.append(RestartRun(scenario or hall(2), tmp_path / "state.sqlite", **settings))
        return runs[-1]

    yield make
    for run in runs:
        run.coordinator.close()


@DRIVES
def test_a_keyed_job_goes_on_from_its_last_stop_with_its_load(start, drive):
    laden = dataclasses.replace(STEERED, laden={"max_speed": 0.8})
    scenario = hall(2)
    scenario.robots = [dataclasses.replace(each, vehicle=laden) for each in scenario.robots]
    run, stops = start(scenario, drive=drive), [pick("a"), drop("b")]
    first = run.submit(stops, key="k", priority=2, due=500.0)
    plain = run.submit([Stop("c", 100)])
    run.wait(lambda: first.action)
    run.coordinator.confirm(first, 0, run.now)
    run.run_for(6)
    run.restart(down_for=3)

    job = run.coordinator.job_with_key("k")
    assert (job.id, job.robot, job.stops_done, job.priority) == (first.id, first.robot, 1, 2)
    assert run.submit(stops, key="k", priority=2, due=500.0) is job
    assert run.view(job.robot).is_laden
    run.wait(lambda: job.action)
    assert (job.action, run.coordinator.job_with_id(plain.id).state) == ("unload", JobState.ABORTED)
    run.assert_is_at(job.robot, job.stations[1])
    run.coordinator.confirm(job, 1, run.now)
    run.finish(job)
    assert run.submit([Stop("a")]).id == 3


def test_a_job_that_has_ended_is_not_done_again(start):
    run = start()
    run.finish(first := run.submit([Stop("a")], key="k"))
    run.restart()
    again = run.submit([Stop("a")], key="k")
    assert (again.id, again.state, run.coordinator.jobs) == (first.id, JobState.SUCCEEDED, [])
    with pytest.raises(KeyConflictError):
        run.submit([Stop("b")], key="k")


def test_what_operators_have_set_is_kept(start, caplog):
    run, slow = start(hall(4)), Zone(box(8, 0, 9, 12), max_speed=0.5, door="gate")
    fleet = run.coordinator
    fleet.set_site(zones=[slow])
    fleet.set_door("gate", True)
    numbers = [fleet.close_area(box(12, n, 13, n + 1), seconds=20 * n) for n in range(3)]
    fleet.open_area(numbers[2])
    fleet.set_in_service("r1", False, run.now)
    fleet.remove_robot("r2", run.now)
    fleet.set_laden("r3", True, run.now)
    fleet.set_charge("r0", 0.6)
    fleet.add_robot("new <é>", dataclasses.replace(STEERED, width=0.9), tags=["wide"])
    fleet.pause()
    run.run_for(1)
    run.restart()

    assert "replace those of the scenario" in caplog.text
    caplog.clear()
    fleet = run.coordinator
    assert (fleet.paused, list(fleet.closed_areas)) == (True, numbers[:2])
    assert (fleet.scenario.zones[0].max_speed, fleet.doors["gate"].is_open) == (0.5, False)
    assert list(fleet.robots) == ["r0", "r1", "r3", "new <é>"]
    assert (fleet.robots["new <é>"].width, fleet.tags["new <é>"]) == (0.9, {"wide"})
    assert (run.view("r1").state, run.view("r3").is_laden) == (Activity.OUT_OF_SERVICE, True)
    assert run.view("r0").charge == 0.6
    run.run_for(21)
    assert list(fleet.closed_areas) == numbers[:1]
    assert fleet.close_area(box(12, 5, 13, 6)) > max(numbers)


def test_a_pause_that_is_not_lasting_ends_with_a_restart(start):
    run = start()
    run.coordinator.pause(lasting=False)
    run.run_for(0.2)
    run.restart()
    assert not run.coordinator.paused


@DRIVES
def test_others_keep_off_the_floor_of_a_robot_that_has_not_been_seen_again(start, drive):
    floor = rooms(30, 8, (0, 0, 30, 8))
    run = start(site(floor, [(2, 4, 0), (28, 4, math.pi)], west=(2, 4, math.pi)), drive=drive)
    run.submit([Stop(Pose(22, 4, 0))], "r0")
    run.wait(lambda: run.pose("r0").x > 10)
    run.restart(down_for=5, unheard={"r0"})
    run.finish(run.submit([Stop("west")], "r1"))
    assert "has not been seen since the restart" in run.view("r0").alarm

    # Once it is seen, only the place where it stands counts.
    ahead = Pose(run.pose("r0").x + 1.6, 4, 0)
    run.unheard.clear()
    run.silenced.clear()
    run.finish(run.submit([Stop(ahead)], "r1"))
    assert not outline(STEERED, run.pose("r0")).intersects(outline(STEERED, run.pose("r1")))


def test_a_job_whose_station_has_left_the_scenario_is_aborted_with_that_cause(start):
    run = start()
    run.submit([Stop("a", 100), Stop("b")], key="k")
    run.run_for(1)
    del run.simulator.scenario.stations["b"]
    run.restart()
    job = run.coordinator.job_with_key("k")
    assert (job.state, "there is no station 'b'" in job.detail) == (JobState.ABORTED, True)
    assert run.submit([Stop("a", 100), Stop("b")], key="k") is job


def test_a_full_disk_is_an_alarm_and_loses_nothing(start):
    run = start()
    fleet, job = run.coordinator, run.submit([Stop("a", 1), Stop("b", 1)], key="k")
    run.run_for(1)
    with run.full_disk():
        fleet.pause()
        fleet.close_area(box(12, 5, 13, 6))
        for number in range(100):
            run.submit([Stop("c", 1, "x" * 100)] * 5, key=f"filler {number}", release=1e6)
        with pytest.raises(InputError, match="disk is full"):
            fleet.store.saved().result()
        run.run_for(0.2)
        assert (fleet.paused, "disk is full" in fleet.store.fault) == (True, True)
        with pytest.raises(InputError, match="could not be saved"):
            run.submit([Stop("c")], key="refused")
        fleet.resume()
        run.finish(job)
    run.wait(lambda: not fleet.store.fault, 1e4)
    run.restart()
    fleet = run.coordinator
    assert (fleet.job_with_key("k").state, fleet.open_jobs) == (JobState.SUCCEEDED, 100)
    assert (fleet.paused, len(fleet.closed_areas)) == (False, 1)


@DRIVES
def test_a_second_restart_keeps_the_floor_of_a_robot_that_still_rolls(start, drive):
    fast = dataclasses.replace(STEERED, max_speed=1.5, max_acceleration=0.5)
    floor, starts = rooms(30, 8, (0, 0, 30, 8)), [(2, 4, 0), (28, 4, math.pi)]
    run = start(site(floor, starts, fast, west=(2, 4, math.pi)), drive=drive)
    run.submit([Stop(Pose(22, 4, 0))], "r0")
    run.wait(lambda: run.pose("r0").x > 10)
    run.restart()
    run.restart(down_for=5, unheard={"r0"})
    run.finish(run.submit([Stop("west")], "r1"))


@pytest.mark.parametrize("remedy", ["set it", "do without"])
def test_no_robot_moves_until_a_mask_from_before_the_restart_is_back(start, remedy):
    run, mask = start(), rooms(20, 12, (0, 0, 19, 12))
    run.coordinator.set_site(keepout_mask=mask)
    run.coordinator.pause()
    run.submit([Stop("a")], "r0", key="k")
    run.run_for(1)
    run.restart()
    run.restart()
    fleet, before = run.coordinator, run.pose("r0")
    fleet.resume()
    run.run_for(10)
    assert run.pose("r0") == pytest.approx(before)
    assert "waits for the keepout_mask" in run.view("r0").detail
    if remedy == "set it":
        fleet.set_site(keepout_mask=mask)
    else:
        fleet.pause()
        fleet.resume()
    run.finish(fleet.job_with_key("k"))


def test_numpy_numbers_are_saved_and_a_key_outlives_a_short_history(start):
    run = start(history_days=0)
    fleet = run.coordinator
    fleet.cancel(fleet.submit([Stop("a")], np.int64(1), key="k", due=9.0), np.float64(1))
    fleet.open_area(np.int64(fleet.close_area(box(12, 5, 13, 6))))
    fleet.add_robot("new", dataclasses.replace(STEERED, width=np.float32(0.5)))
    run.run_for(3)
    assert fleet.store.fault == ""
    run.restart()
    assert run.submit([Stop("a")], key="k", due=9.0).state is JobState.CANCELLED
