"""A load makes a robot larger at once: next to another robot, a door, or a zone that is full."""

import dataclasses

import pytest

from carchase_planner import InputError, LoadArea, Pose, Station, Vehicle, Zone
from carchase_planner.coordination import JobState, Stop

from helpers.job_shifts import site
from helpers.plant_shifts import PlantRun, drop, pick
from helpers.scenes import FLOOR, box, rooms

TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.2, max_acceleration=0.8, steering_time=0.6)
ZONE = Zone(box(9, 0, 14, 12), capacity=1)


def start(floor, starts, zones=(), stations=None, **vehicle):
    scenario = site(floor, starts, dataclasses.replace(TUG, **vehicle), **stations)
    return PlantRun(dataclasses.replace(scenario, zones=list(zones)))


@pytest.mark.parametrize("distance", [1.6, 2.05, 2.3, 4.0])
@pytest.mark.parametrize("steering_time", [0, 0.6])
def test_a_robot_that_follows_another_to_a_pick_leaves_room_for_its_load(
    distance, steering_time, caplog
):
    stations = {name: Pose(x, 0.9, 0) for name, x in (("a", 3 + distance), ("b", 9), ("e", 17))}
    vehicle = {"forward_only": True, "steering_time": steering_time, "laden": {"front": 1.2}}
    lane, starts = rooms(20, 1.8, (0, 0, 20, 1.8)), [(3, 0.9, 0), (4.5, 0.9, 0)]
    run = start(lane, starts, (), stations, **vehicle)
    ahead = run.order(Stop("e"), robot="r1")
    run.run_for(0.3)
    run.finish(ahead, run.order(pick("a", 0), drop("b", 0), robot="r0"))
    assert not caplog.records


def test_a_door_is_open_for_a_pick_whose_load_reaches_into_it():
    stations, door = {"a": Pose(9.9, 3, 0), "b": Pose(17, 3, 0)}, Zone(box(11, 0, 12, 12), door="d")
    run = start(FLOOR, [(3, 3, 0)], [door], stations, laden={"front": 1.4})
    job = run.order(pick("a", 10), drop("b"))
    run.wait(lambda: job.action)
    assert run.doors.open == {"d"}
    run.finish(job)
    with pytest.raises(InputError, match="is_open must be true or false, not 'false'"):
        run.coordinator.set_door("d", "false")


@pytest.mark.parametrize("how", ["start", "by hand"])
def test_a_robot_that_is_put_down_just_outside_a_full_zone_waits(how):
    stations, edge = {"a": Pose(17, 3, 0), "z": Pose(12, 8, 0)}, Pose(8.24, 3, 0)
    run = start(FLOOR, [edge if how == "start" else (7, 3, 0), (12, 8, 0)], [ZONE], stations)
    inside = run.order(Stop("z", 20), robot="r1")
    run.run_for(3)
    run.simulator.move_by_hand("r0", edge)
    run.run_for(3)
    run.finish(inside, run.order(Stop("a"), robot="r0"))
    assert run.most_inside == 1


@pytest.mark.parametrize("fields", [{"goal_tolerance": 0.1}, {"goal_heading": "any"}])
def test_no_load_is_picked_at_a_loose_station_if_it_cannot_be_delivered(fields):
    floor = rooms(20, 8, (0, 0, 9, 8), (11, 0, 20, 8), (9, 3.5, 11, 4.5))
    stations = {"a": Station(Pose(5, 4, 0), **fields), "b": Pose(16, 4, 0)}
    run = start(floor, [(2, 4, 0)], (), stations, laden={"width": 1.2})
    job = run.order(pick("a"), drop("b"))
    run.wait(lambda: job.state.is_over)
    assert (job.state, job.stops_done) == (JobState.ABORTED, 0)
    assert "could not get there laden" in job.detail


def test_the_bare_pose_of_a_station_with_a_load_area_is_that_station():
    rack = Station(Pose(10, 6, 3.1416), approach=1.8, departure=-1.8)
    rack = dataclasses.replace(rack, load_area=LoadArea(0.3, 1.2, 0.9))
    run = start(FLOOR, [(17, 3, 0)], (), {"rack": rack})
    job = run.order(Stop(Pose(10, 6, 3.14)))
    assert job.stations == (rack,)
    run.finish(job)
