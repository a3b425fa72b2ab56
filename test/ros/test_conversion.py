"""Converting the model to messages and back loses nothing."""

import dataclasses
import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Quaternion
from nav_msgs.msg import Path
from rclpy.serialization import deserialize_message, serialize_message
from transforms3d.euler import euler2quat

from carchase import msg
from carchase.action import ComputeFleetPlan
from carchase.srv import PlanFleet
from carchase_planner import (
    DiscMap,
    GridMap,
    InputError,
    PassingOrder,
    Plan,
    Pose,
    Statistics,
    Status,
    Vehicle,
)
from carchase_planner.model.trajectory import SAMPLE_FIELDS
from carchase_planner.ros import conversion
from carchase_planner.ros.disc_grid import as_grid
from carchase_planner.ros.planner.paths import serialize_path

from helpers.node_requests import EAST, north_under_way
from helpers.scenes import TUG


def over_the_wire(message):
    return deserialize_message(serialize_message(message), type(message))


def test_the_interfaces_mirror_the_model():
    assert {each.name: getattr(msg.FleetPlan, each.name) for each in Status} == Status.__members__
    mirrored = (
        (Statistics, msg.PlanStatistics),
        (Vehicle, msg.Vehicle),
        (PassingOrder, msg.PassingOrder),
    )
    for model, message in mirrored:
        names = [each.name for each in dataclasses.fields(model)]
        assert names == list(message.get_fields_and_field_types())
    goal, request = ComputeFleetPlan.Goal, PlanFleet.Request
    assert goal.get_fields_and_field_types() == request.get_fields_and_field_types()


def test_a_plan_comes_back_whole():
    drive = north_under_way(1_800_000_000.25)
    rules = np.uint32([0]), np.array([1.5]), np.uint32([1]), np.array([0.25])
    figures = Statistics(runtime=0.5, flowtime=8, cache_bytes=2**40)
    order = PassingOrder(["north", "other"], *rules)
    plan = Plan(Status.SOLVED, "żółw <&>", ["north"], [drive], order, figures, 0.1, [drive], 7.5)
    drive.room_left, drive.room_right = drive.t / 10, drive.t / 20
    back = conversion.plan_from_message(over_the_wire(conversion.plan_to_message(plan)))
    assert (back.status, back.message, back.robots_at_fault) == (plan.status, "żółw <&>", ["north"])
    assert back.statistics == figures
    for name, value in vars(order).items():
        assert list(getattr(back.passing_order, name)) == list(value)
    assert (back.clearance, back.map_stamp) == (0.1, 7.5)
    for (driven,) in back.trajectories, back.reserved:
        assert (driven.name, driven.vehicle, driven.start_time) == ("north", TUG, drive.start_time)
        for name in (*SAMPLE_FIELDS, "room_left", "room_right"):
            assert np.array_equal(getattr(driven, name), getattr(drive, name))


def test_malformed_clearance_and_room_are_refused():
    with pytest.raises(InputError, match="clearance must be finite and not negative"):
        conversion.plan_from_message(msg.FleetPlan(status=1, clearance=math.nan))
    for room, cause in ([0.1], "has 1 values but t has 2"), ([0.1, -0.1], "must be finite and not"):
        with pytest.raises(InputError, match=f"'a': room_left {cause}"):
            conversion.trajectory_from_message(msg.Trajectory(name="a", t=[0, 1], room_left=room))


def test_a_plan_without_a_status_is_refused():
    with pytest.raises(InputError, match="status 0"):
        conversion.plan_from_message(msg.FleetPlan())


def test_a_grid_keeps_its_cells_resolution_and_distant_origin():
    cells = np.array([[0, 100, -1], [7, 0, 0]], np.int8)
    grid = GridMap(cells, 0.05, Pose(500_000.123, 5_000_000.456, 0.7))
    back = conversion.grid_from_message(over_the_wire(conversion.grid_to_message(grid)))
    assert np.array_equal(back.cells, cells)
    assert back.resolution == 0.05
    assert back.origin == pytest.approx(grid.origin, abs=1e-12)


def test_a_zero_vehicle_stands_for_the_default():
    message = conversion.robot_to_message(EAST)
    assert conversion.robot_from_message(message, Vehicle()) == EAST
    message.vehicle = msg.Vehicle()
    assert conversion.robot_from_message(message, Vehicle()).vehicle == Vehicle()


@pytest.mark.parametrize("scale", [1.0, -1.0, 0.99, 5.0])
def test_yaw_survives_scaling_and_a_ramp(scale):
    w, x, y, z = (euler2quat(0.05, 0.2, -2.5) * scale).tolist()
    assert conversion.yaw_from_message(Quaternion(x=x, y=y, z=z, w=w)) == pytest.approx(-2.5)


def test_nanoseconds_carry_into_seconds():
    stamp = conversion.time_to_message(1.9999999999)
    assert (stamp.sec, stamp.nanosec) == (2, 0)


@pytest.mark.parametrize("frame_id", ["x" * length for length in range(9)] + ["halle_süd"])
def test_a_serialized_path_reads_back_at_every_alignment(frame_id):
    drive = north_under_way(1_800_000_000.75)
    path = deserialize_message(serialize_path(drive, frame_id), Path)
    assert {path.header.frame_id} | {each.header.frame_id for each in path.poses} == {frame_id}
    assert conversion.time_from_message(path.header.stamp) == drive.start_time
    times = [conversion.time_from_message(each.header.stamp) for each in path.poses]
    assert times == pytest.approx(drive.start_time + drive.t, abs=1e-6)
    poses = [conversion.pose_from_message(each.pose) for each in path.poses]
    assert np.allclose(poses, np.column_stack([drive.x, drive.y, drive.yaw]))


def test_discs_become_a_grid_that_blocks_them_and_little_more():
    discs = [(3.0, 2.0, 0.8), (0.0, 4.1, 0.5), (-9.0, 2.0, 1.0), (5.0, 1.0, 0.001)]
    grid = as_grid(DiscMap((6.0, 4.0), discs))
    assert np.multiply(grid.cells.shape, grid.resolution) == pytest.approx([4, 6])
    points = np.vstack([np.random.default_rng(0).uniform(0, (6, 4), (20_000, 2)), [(5.0, 1.0)]])
    gap = np.min([np.hypot(*(points - (x, y)).T) - radius for x, y, radius in discs], axis=0)
    columns, rows = (points // grid.resolution).astype(int).T
    blocked = grid.cells[rows, columns] == 100
    assert blocked[gap < 0].all()
    assert not blocked[gap > grid.resolution * math.sqrt(2)].any()
