"""`carchase edit` loses nothing of a scenario, and writes only the file that was named."""

import dataclasses
import json
import shutil
import signal

import pytest

from carchase_planner import Options, Pose, Station, load_scenario
from carchase_planner.coordination.site import Site
from carchase_planner.formats.scenarios.draft import Draft
from carchase_planner.model import InputError
from carchase_planner.web.misfits import misfits

from helpers.pages import Client, served


def removal(robot_id):
    return {"in": "robots", "id": robot_id, "remove": True}


def through_the_page(draft):
    return json.loads(json.dumps(draft.parts()))


@pytest.mark.parametrize("name", ["hall.yaml", "shift.yaml", "site.yaml"])
def test_a_scenario_that_is_saved_in_place_stays_what_it_was(examples, name):
    path = examples / name
    before, first_line = load_scenario(path), path.read_text().splitlines()[0]
    draft = Draft(path)
    draft.change(through_the_page(draft))
    path_times = {each: each.stat().st_mtime_ns for each in examples.iterdir() if each != path}
    draft.save()
    after = load_scenario(path)
    for part in ("robots", "stations", "zones", "options"):
        assert getattr(after, part) == getattr(before, part)
    assert path.read_text().startswith(first_line)
    assert {e: e.stat().st_mtime_ns for e in examples.iterdir() if e != path} == path_times


def test_a_scenario_in_another_folder_finds_its_map(examples, tmp_path):
    Draft(examples / "hall.yaml", tmp_path / "copy.yaml").save()
    cells = load_scenario(tmp_path / "copy.yaml").map.cells
    assert (cells == load_scenario(examples / "hall.yaml").map.cells).all()


def test_no_other_file_is_written_over(examples):
    for opened, output in [("hall_map.yaml",) * 2, ("hall.yaml", "shift.yaml")]:
        with pytest.raises(InputError, match="it exists"):
            Draft(examples / opened, examples / output)
    draft = Draft(examples / "hall.yaml")
    shutil.copy(examples / "shift.yaml", examples / "hall.yaml")
    with pytest.raises(InputError, match="changed by something else"):
        draft.save()


def test_the_page_cannot_name_a_file_and_bad_changes_change_nothing(examples):
    with served("edit", examples / "hall.yaml") as process, Client(process.url) as client:
        parts = client.get("draft")["parts"]
        for change, cause in [
            ({"map": "other.yaml"}, "unknown key"),
            ({"robots": [{"id": "a", "name": "a", "start": [1, "x", 0]}]}, "a number"),
            ({"stations": [{"id": "s", "name": "s", "pose": [5, 5, 0]}] * 2}, "a name of its own"),
            ({"options": {"clearance": -1}}, "from 0 to 100"),
        ]:
            assert cause in client.ask("edit", changes=[{"all": parts | change}])["error"]
        assert "another window" in client.ask("edit", changes=[removal("gone")])["error"]
        assert client.get("draft")["saved"]
        client.ask("start_plan")
        assert client.until(lambda: client.get("plan").get("status")) == "SOLVED"


def test_unsaved_changes_outlast_the_first_interrupt(examples):
    with served("edit", examples / "hall.yaml") as process, Client(process.url) as client:
        parts = client.get("draft")["parts"]
        client.ask("edit", changes=[removal(each["id"]) for each in parts["robots"][1:]])
        process.send_signal(signal.SIGINT)
        assert b"unsaved changes" in process.stderr.readline()
        client.send(json.dumps([1, {"action": "save"}]))
        assert process.wait(30) == 0
    assert len(load_scenario(examples / "hall.yaml").robots) == 1


def test_a_named_vehicle_is_kept_though_it_is_the_car_of_an_instance(tmp_path):
    path = tmp_path / "s.yaml"
    path.write_text(
        "map: {dimensions: [30, 30], whole_body_inside: false}\n"
        "vehicles: {van: {front: 2, back: 1, width: 2, turning_radius: 3, max_speed: 2.118}}\n"
        "robots: [{name: a, start: [5, 5, 1], goal: [9, 9, 2]}]"
    )
    Draft(path).save()
    assert list(Draft(path).vehicles) == ["van"]


def test_an_instance_keeps_its_sense_of_yaw(tmp_path):
    path = tmp_path / "i.yaml"
    path.write_text(
        "map: {dimensions: [30, 30]}\nagents: [{name: a, start: [5, 5, 1], goal: [9, 9, 2]}]"
    )
    Draft(path, counter_clockwise=True).save()
    assert [load_scenario(path, counter_clockwise=flag).robots[0].start.yaw for flag in (0, 1)] == [
        1,
        1,
    ]


def test_what_saving_would_lose_is_known_beforehand(examples):
    assert Draft(examples / "shift.yaml").losses == []
    assert "name a station" in Draft(examples / "site.yaml").losses[-1]
    path = examples / "shift.yaml"
    path.write_text(path.read_text() + "# a note\n")
    assert "comments" in Draft(path).losses[0]


@pytest.mark.parametrize(
    ("old", "new", "loss"),
    [
        ("{name: tug_0,", "{x-serial: 12, name: tug_0,", "x-serial"),
        ("options:", '"x-owner": me\noptions:', "x-owner"),
        ("turning_radius: 1.2", "wheelbase: 0.7\n    max_steering_angle_deg: 30", "steering angle"),
        (
            "front: 0.9\n    back: 0.3\n    width: 0.8",
            "footprint: [[1, 1], [1, -1], [-1, -1], [-1, 1]]",
            "footprint",
        ),
        ("  tug:", "  stations:\n    x-make: own", "x-make"),
        ("tug_0, start: [2, 4, 0]}", "the 'big one, start: [2, 4, 0]}  # it's new", "comments"),
        ("rack_1:", '"bay #2":', None),
        ("rack_1:", "x-ray:", None),
    ],
)
def test_keys_that_saving_would_drop_are_named(examples, old, new, loss):
    path = examples / "shift.yaml"
    path.write_text(path.read_text().replace(old, new))
    assert [loss in each for each in Draft(path).losses] == ([True] if loss else [])


def test_a_robot_keeps_its_vehicle_where_another_has_the_same_measures(examples):
    path = examples / "shift.yaml"
    text = (
        path.read_text()
        .replace("  tug:", "  tug: &tug")
        .replace("robots:", "  spare: *tug\nrobots:")
    )
    text = text.replace("{name:", "{vehicle: tug, name:")
    path.write_text(text.replace("tug, name: tug_1", "spare, name: tug_1"))
    Draft(path).save()
    assert [each["vehicle"] for each in Draft(path).parts()["robots"][:3]] == [
        "tug",
        "spare",
        "tug",
    ]


@pytest.mark.parametrize(
    ("pose", "heading", "fits"),
    [([8, 6, 0], "any", False), ([8, 6, 0], "either", False)]
    + [([1.5, 9, 3.14], each, each != "exact") for each in ("exact", "either", "any")]
    + [([1.35, 9, 1.57], each, each == "any") for each in ("either", "any")],
)
def test_a_free_heading_fits_only_if_some_heading_does(examples, pose, heading, fits):
    scenario = load_scenario(examples / "shift.yaml")
    robot = dataclasses.replace(scenario.robots[0], goal=Pose(*pose), goal_heading=heading)
    scenario.robots, scenario.stations = [robot], {"s": Station(Pose(*pose), heading)}
    found = misfits(scenario, Site(scenario, Options.of(scenario)), [robot.vehicle])
    assert [each.kind for each in found] == ([] if fits else ["goal", "station"])
