"""What a plan says of its surroundings: clearance, side room and reserved robots."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Pose, Status, Trajectory, load_plan, plan_fleet

from helpers.file_samples import plain
from helpers.scenes import FLOOR, FORKLIFT, TUG, fleet, moved, shuffled_yard, two_rooms
from helpers.shapely_judge import footprints, shapely, walls

DOORWAY = fleet(two_rooms(1.1), ((1, 0.32, 0), (12, 7, 2)), ((12, 1, 1), (2, 6, 0)))


def touches(obstacles, trajectory, side, room):
    """For each sample, whether the widened footprint touches anything on its way to the next."""
    ends = np.append(trajectory.t[1:], trajectory.t[-1])
    times = np.linspace(trajectory.t, ends, 60).T
    hits = []
    for during, extra in zip(times, room, strict=True):
        poses = trajectory.poses_at(during)
        poses[:, 0] -= side * extra / 2 * np.sin(poses[:, 2])
        poses[:, 1] += side * extra / 2 * np.cos(poses[:, 2])
        wider = dataclasses.replace(trajectory.vehicle, width=trajectory.vehicle.width + extra)
        hits.append(shapely.intersects(obstacles, footprints(wider, poses, 1e-6)).any())
    return np.array(hits)


@pytest.mark.parametrize(
    ("scenario", "options", "most"),
    [
        (DOORWAY, {"clearance": 0.1}, 0.5),
        (moved(DOORWAY, Pose(5e5, 5e6, 0.7)), {"clearance": 0.1, "sample_spacing": 1.0}, 0.5),
        (shuffled_yard(4, 1, (TUG, FORKLIFT), 4.5), {"clearance": 0.35}, 0.7),
    ],
)
def test_room_is_never_too_much_and_within_a_centimetre(scenario, options, most):
    plan, obstacles = plan_fleet(scenario, **options), walls(scenario.map)
    assert plan.clearance == options["clearance"]
    for each in plan.trajectories:
        for side, room in (1, each.room_left), (-1, each.room_right):
            assert not touches(obstacles, each, side, room).any()
            assert (touches(obstacles, each, side, room + 0.011) | (room == most)).all()
    rooms = np.concatenate([[each.room_left, each.room_right] for each in plan.trajectories], 1)
    assert 0 <= rooms.min() < most == rooms.max()


def test_room_is_not_measured_without_a_clearance():
    first, _ = plan_fleet(DOORWAY).trajectories
    assert len(first.room_left) == len(first.room_right) == 0


def test_a_plan_carries_and_saves_the_robots_it_was_planned_round(tmp_path):
    north = math.pi / 2
    trips = fleet(FLOOR, ((5, 2, north), (5, 5, north)), ((9, 1, north), (9, 11, north)))
    done, driving = plan_fleet(trips).trajectories
    done.name, driving.name = "done", "driving"
    scenario = fleet(FLOOR, ((1, 8, 0), (18, 8, 0)))
    plan = plan_fleet(scenario, reserved=[done, driving], start_time=4.0, clearance=0.1)
    assert plain(plan.reserved[0]) == plain(Trajectory.parked("done", TUG, Pose(5, 5, north)))
    assert plan.reserved[1] is driving
    plan.map_stamp = 12.5
    plan.save(tmp_path / "p.json")
    assert plain(load_plan(tmp_path / "p.json")) == plain(plan)

    done.room_left = np.ones(1)
    refusal = plan_fleet(scenario, reserved=[done])
    assert (refusal.status, refusal.reserved) == (Status.INVALID_REQUEST, [])
    assert "room_left has 1 values" in refusal.message
