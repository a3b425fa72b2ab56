"""Poses and vehicles as other tools write them."""

import math
import re

import pytest

from carchase_planner import InputError, Vehicle, load_plan, load_scenario, save_scenario
from carchase_planner.formats.vehicles import vehicle_fields

from helpers.file_samples import carchase, written

pytestmark = pytest.mark.filterwarnings("error")

BODY = "front: 0.7, back: 0.2, width: 0.6"
STEERING = "turning_radius: 0.8"
OUTLINE = "[[0.7, 0.3], [0.7, -0.3], [-0.2, -0.3], [-0.2, 0.3]]"
HALF = math.sqrt(0.5)


@pytest.fixture
def load(tmp_path):
    def load(pose="[2, 3, 1]", body=BODY, steering=STEERING, more=""):
        text = f"""\
map: {{dimensions: [20, 12]}}
robots:
  - name: a
    start: {pose}
    goal: [9, 9, 0]
    vehicle: {{max_speed: 1, {body}, {steering}}}
{more}"""
        return load_scenario(written(tmp_path / "s.yaml", text))

    return load


@pytest.mark.parametrize(
    "pose",
    [
        f"{{x: 2, y: 3, theta: {math.pi / 2}}}",
        "{x: 2, y: 3, yaw_deg: 90}",
        "{X: 2, Y: 3, Z: 0.0, YawDeg: '450'}",
        "{position: [2, 3], theta_deg: 90}",
        f"{{position: {{x: 2, y: 3, z: 0.01}}, orientation: {{x: 0, y: 0, z: {HALF}, w: {HALF}}}}}",
        "{position: {x: 2, y: 3}, orientation: {z: -0.7, w: -0.7}}",
        "{x: 2, y: 3, z: 0, roll: 0, pitch: 0.001, yaw_deg: 90}",
        "{header: {stamp: {sec: 1}, frame_id: map}, pose: {position: [2, 3], yaw_deg: 90}}",
        "{header: {frame_id: map}, pose: {pose: {x: 2, y: 3, yaw_deg: 90}, covariance: [0]}}",
        "{position: [2, 3, 0], orientation: [0, 0, 0.707, 0.707]}",
    ],
)
def test_every_spelling_of_a_pose_is_the_same_pose(load, pose):
    stations = f"stations:\n  a: {pose}\n  b: {{pose: {pose}}}\n  c: {pose[:-1]}, approach: 1}}"
    scenario = load(pose, more=stations)
    poses = [scenario.robots[0].start, *(each.pose for each in scenario.stations.values())]
    assert poses == [pytest.approx((2, 3, math.pi / 2), abs=1e-12)] * 4
    assert scenario.stations["c"].approach == 1


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        ("{x: 2, y: 3, z: 0}", "'yaw' is missing"),
        ("{x: 2, y: 3, yaw: 0, roll: 1}", "roll: must be about 0"),
        ("{x: 2, y: 3, heading: 1}", "the keys here are"),
        ("{x: 2, yaw: 0}", "start: the key 'y' is missing"),
        ("{x: 2, y: 3, z: 1.5, yaw: 0}", "z must be 0"),
        ("{position: [2, 3, 1.57], yaw: 0}", "z must be 0"),
        ("{x: 2, y: 3, yaw: 0, yaw_deg: 0}", "give the heading once"),
        ("{x: 2, position: [2, 3], yaw: 0}", "give the place once"),
        ("{position: [2, 3], orientation: {z: 1}}", "'w' is missing"),
        ("{position: [2, 3], orientation: {w: 0}}", "not zero"),
        ("{position: [2, 3], orientation: {x: 0.7, w: 0.7}}", "tilts by 90°"),
        ("{position: [2, 3], orientation: [0.001, 0, 0, 1]}", "a list is [x, y, z, w]"),
        ("{x: 2, y: nan, theta: 0}", "line 4, robots[0].start.y: must be a number"),
    ],
)
def test_a_pose_that_could_be_misread_is_refused(load, pose, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(pose)


@pytest.mark.parametrize("yaw", [89.7, -179.9, 7])
def test_a_yaw_beyond_a_full_turn_draws_a_warning(load, yaw):
    with pytest.warns(UserWarning, match="start: the yaw looks like degrees.*yaw_deg"):
        assert load(f"[2, 3, {yaw}]").robots[0].start.yaw == yaw
    with pytest.warns(UserWarning, match="stations.dock: the yaw looks like degrees"):
        load(more=f"stations: {{dock: {{x: 1, y: 1, theta: {yaw}}}}}")
    assert load("[2, 3, 6.2832]").robots[0].start.yaw == 6.2832


def test_a_zone_takes_its_direction_in_degrees(load):
    zones = load(more="zones: [{polygon: [[0, 0], [1, 0], [1, 1]], direction_deg: 180}]").zones
    assert zones[0].direction == math.pi


@pytest.mark.parametrize(
    "body",
    [
        f"footprint: {OUTLINE}",
        f'footprint: "{OUTLINE}"',
        "footprint: '[ [.7,.3],[+0.7,0],[0.7,-.3], [-2e-1, -0.3],[-0.2,0.3],[0.7,0.3] ]'",
        "footprint: [{x: 0.7, y: 0.3, z: 0}, {x: 0.7, y: -0.3}, [-0.2, -0.3], [-0.2, 0.3]]",
        "footprint: [[0.6, 0.2], [0.6, -0.2], [-0.1, -0.2], [-0.1, 0.2]], footprint_padding: 0.1",
        "footprint: [[0.45, 0.3], [0.45, -0.3], [-0.45, -0.3], [-0.45, 0.3]], axle_offset: 0.25",
    ],
)
def test_every_spelling_of_a_footprint_is_the_same_rectangle(load, body):
    vehicle = load(body=body).robots[0].vehicle
    assert (vehicle.front, vehicle.back, vehicle.width) == pytest.approx((0.7, 0.2, 0.6))


@pytest.mark.parametrize(
    ("outline", "size"),
    [
        ("[[0.7, 0], [-0.2, 0.3], [-0.2, -0.3]]", "front 0.7, back 0.2, width 0.6"),
        ("[[0.7, 0.4], [0.7, -0.3], [-0.2, -0.3], [-0.2, 0.4]]", "front 0.7, back 0.2, width 0.8"),
        ("[[0.7, 0.3], [0.7, -0.3], [0.1, -0.3], [0.1, 0.3]]", "front 0.7, back 0, width 0.6"),
        (OUTLINE.replace("[0.7, -", "[0.3, 0], [0.7, -"), "front 0.7, back 0.2, width 0.6"),
    ],
)
def test_a_rectangle_that_is_larger_than_the_footprint_is_said_to_be(load, outline, size):
    with pytest.warns(UserWarning, match=f"bounding rectangle, which is larger: {size}"):
        load(body=f"footprint: {outline}")


@pytest.mark.parametrize(
    "steering",
    [
        f"wheelbase: 0.8, max_steering_angle: {math.pi / 4}",
        "wheel_base: 0.8, max_steering_angle_deg: 45",
        "wheelbase: 0.8, max_steering_angle: 0.9, turning_radius: 0.8",
        "wheelbase: 0.8, turning_radius: 0.8",
    ],
)
def test_wheelbase_and_steering_angle_give_the_radius_and_are_saved(load, tmp_path, steering):
    scenario = load(steering=steering)
    expected = vehicle_fields(Vehicle(0.7, 0.2, 0.6, 0.8, 1, wheelbase=0.8))
    assert vehicle_fields(scenario.robots[0].vehicle) == pytest.approx(expected)
    save_scenario(scenario, tmp_path / "again.yaml")
    assert load_scenario(tmp_path / "again.yaml").robots == scenario.robots


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"steering": "max_steering_angle: 0.5"}, "needs a wheelbase"),
        ({"steering": "wheelbase: 1"}, "'turning_radius' is missing"),
        ({"steering": "wheelbase: 1, max_steering_angle: 30"}, "max_steering_angle_deg takes"),
        ({"steering": "wheelbase: 1, max_steering_angle_deg: 400"}, "between 0 and 90"),
        ({"steering": f"wheelbase: 1, max_steering_angle: 0.5, {STEERING}"}, "at least 1.83"),
        ({"body": f"footprint: {OUTLINE}, width: 1"}, "give its size once"),
        ({"body": "footprint: '[[1, 1], [-1, -1]]'"}, "at least three corners"),
        ({"body": "footprint: '[[1, 1], [1, -1], x, [-1, 0]]'"}, "a list of corners"),
        ({"body": "footprint: '[[0,7, 0,3], [1, -1], [-1, 0]]'"}, "corners [x, y]"),
        ({"body": f"{BODY}, footprint_padding: 0.1"}, "needs a footprint"),
    ],
)
def test_a_vehicle_that_could_be_misread_is_refused(load, keys, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        load(**keys)


INSTANCE = (
    "agents: [{name: a, start: [9, 5, 1.57], goal: [9, 25, 1.57]}]\nmap: {dimensions: [30, 30]}\n"
)


@pytest.mark.parametrize(
    ("key", "flag", "yaw"),
    [("", False, -1.57), ("", True, 1.57), ("true", False, 1.57), ("false", True, -1.57)],
)
def test_an_instance_may_have_counter_clockwise_yaw(tmp_path, key, flag, yaw):
    path = written(tmp_path / "i.yaml", f"{INSTANCE}counter_clockwise: {key}")
    assert load_scenario(path, counter_clockwise=flag).robots[0].start.yaw == yaw


def test_the_flag_holds_for_plans_in_that_format_too(tmp_path, capsys):
    instance, plan = written(tmp_path / "i.yaml", INSTANCE), tmp_path / "p.yaml"
    assert carchase(capsys, "plan", instance, "--counter-clockwise", "-o", plan)[0] == 0
    assert "yaw: 1.57" in plan.read_text()
    assert load_plan(plan).trajectories[0].yaw[0] == 1.57
    written(plan, plan.read_text().replace("counter_clockwise: true", ""))
    assert carchase(capsys, "check", instance, plan, "--counter-clockwise")[0] == 0
    code, out, _ = carchase(capsys, "bench", instance, "--counter-clockwise")
    assert (code, "0.0%" in out) == (0, True)


@pytest.mark.parametrize(
    ("pose", "doubt"),
    [
        ("{position: [2, 3], orientation: {z: 1.57, w: 1}}", "length is 1.86"),
        ("{header: {frame_id: odom}, pose: [2, 3, 0]}", "not in 'odom'"),
    ],
)
def test_a_doubtful_message_draws_a_warning(load, pose, doubt):
    with pytest.warns(UserWarning, match=doubt):
        load(pose)
