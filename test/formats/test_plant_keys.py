"""Loads, batteries, tags, and the keys of a plant's stations and zones, in files and in code."""

import dataclasses
from types import MappingProxyType

import numpy as np
import pytest

from carchase_planner import (
    InputError,
    LoadArea,
    Pose,
    Station,
    Vehicle,
    Zone,
    load_plan,
    load_scenario,
    plan_fleet,
    save_scenario,
)
from carchase_planner.execution import FleetExecutor
from carchase_planner.execution.checkpoint_file import CheckpointFile
from carchase_planner.model.validation import validate_scenario

from helpers.file_samples import AWKWARD_NAMES, carchase, edited, plain, written
from helpers.handmade_plans import driving, line, plan_of
from helpers.plant import PLANT
from helpers.scenes import box

FORKLIFT = Vehicle(
    2.1,
    0.5,
    1.1,
    1.8,
    1.5,
    laden={"width": 1.3, "max_speed": 1},
    battery_time=3000,
    charge_time=300,
)
TAGS = '[1.50, "cold, dry"]'


@pytest.fixture
def load(tmp_path):
    def load(*change):
        text = edited(PLANT, *change) if change else PLANT
        return load_scenario(written(tmp_path / "plant.yaml", text))

    return load


def read_back(scenario, folder):
    save_scenario(scenario, folder / "saved.yaml")
    return load_scenario(folder / "saved.yaml")


def test_every_key_is_read_and_saved(load, tmp_path):
    scenario = load()
    assert scenario.robots[0].vehicle == FORKLIFT
    assert [r.tags for r in scenario.robots] == [("1.50", "cold, dry", "forklift"), ("tug",)]
    rules = [(each.door, each.capacity, each.no_parking) for each in scenario.zones]
    assert rules == [("007", 0, False), ("", 2, False), ("", 0, True)]
    uses = [(s.load_area, s.parking, s.charger) for s in scenario.stations.values()]
    assert uses == [((0.9, 2.1, 1.2), False, False), (None, True, False), (None, False, True)]
    assert plain(read_back(scenario, tmp_path)) == plain(scenario)


def test_names_of_doors_and_tags_stay_text(load, tmp_path):
    scenario, names = load(), (*AWKWARD_NAMES, "null", "~", "true", "vehicle0")
    names = tuple(dict.fromkeys(names))
    scenario.zones = [Zone(box(1, 1, 2, 2), door=name) for name in names]
    scenario.robots[0] = dataclasses.replace(scenario.robots[0], tags=names)
    again = read_back(scenario, tmp_path)
    assert tuple(each.door for each in again.zones) == again.robots[0].tags == names


@pytest.mark.parametrize(("text", "door"), [("null", ""), ("~", ""), ("''", ""), ("'~'", "~")])
def test_a_door_that_is_null_is_no_door_unless_it_is_quoted(load, text, door):
    assert load("capacity: 2", f"capacity: 2, door: {text}").zones[1].door == door


def test_one_tag_needs_no_list(load):
    assert load(TAGS, "cold").robots[0].tags == ("cold", "forklift")


def test_the_most_tags_that_can_be_read_can_be_saved_and_read_again(load, tmp_path):
    scenario = load(TAGS, str(list(range(99))))
    assert read_back(scenario, tmp_path).robots[0].tags == scenario.robots[0].tags


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{width: 1.3,", "{widht: 1.3,", "line 10, vehicles.forklift.laden.widht: .*mean 'width'"),
        ("{width: 1.3,", "{wheelbase: 1,", "laden.wheelbase: unknown key"),
        ("{width: 1.3,", "{width: 0,", "laden.width.* must be positive"),
        ("{width: 1.3,", "{width: wide,", "laden.width: must be a number"),
        ("{width: 1.3, max_speed: 1.0}", "true", "laden: must be a mapping"),
        ("battery_time: 3000", "battery_time: -1", "battery_time.* must be from 0"),
        ("charge_time: 300", "charge_time: 5 min", "charge_time: must be a number"),
        (TAGS, "[[a]]", r"tags\[0\]: must be text"),
        (TAGS, "{a: b}", "tags: must be text"),
        (TAGS, "['']", r"tags\[0\]: must be text of 1 to"),
        pytest.param(TAGS, str(list(range(100))), "tags: the limit is 100 tags", id="many tags"),
        ("near: 0.9", "near: 3", "stations.rack: load_area needs a near that is less"),
        ("near: 0.9, ", "", "load_area: the key 'near' is missing"),
        ("width: 1.2}", "width: 0}", "load_area.width must be from"),
        ("approach: 1.5", "goal_heading: either", "needs the exact heading"),
        ("0], parking: true", "0], parking: maybe", "bay.parking: must be true or false"),
        ("charger: true", "charger: 2", "plug.charger: must be true or false"),
        ("no_parking: true", "no_parking: never", "no_parking: must be true or false"),
        ("no_parking: true", "no_parking: false", "it has no rule"),
        ("capacity: 2", "capacity: 0", "must be at least 1, not 0. To let no robot in"),
        ("capacity: 2", "capacity: 1.5", "capacity: must be a whole number"),
        ("capacity: 2", "capacity: 1e9", "capacity must be a whole number from"),
        ("door: 007", "door: [a, b]", "door: must be text"),
        pytest.param("door: 007", "door: " + "d" * 2000, "door must be a name of", id="long door"),
    ],
)
def test_a_bad_value_in_a_file_is_named(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(old, new)


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        ("vehicle", "laden", None),
        ("vehicle", "laden", {"mass": 1}),
        ("vehicle", "laden", {"width": np.nan}),
        ("vehicle", "battery_time", "long"),
        ("vehicle", "charge_time", np.inf),
        ("robot", "tags", "cold"),
        ("robot", "tags", [7]),
        ("station", "load_area", (1, 2, 1)),
        ("station", "load_area", LoadArea("1", 2, 1)),
        ("station", "load_area", LoadArea(1, 2, np.nan)),
        ("station", "parking", "no"),
        ("station", "charger", None),
        ("zone", "no_parking", "yes"),
        ("zone", "capacity", -1),
        ("zone", "capacity", 1.5),
        ("zone", "door", 7),
    ],
)
def test_a_bad_value_in_code_is_named(load, kind, key, value):
    scenario, change = load(), {key: value}
    if kind == "station":
        scenario.stations["s"] = Station(Pose(5, 5, 0), **change)
    elif kind == "zone":
        scenario.zones = [Zone(box(1, 1, 2, 2), max_speed=1, **change)]
    else:
        fields = change if kind == "robot" else {"vehicle": dataclasses.replace(FORKLIFT, **change)}
        scenario.robots[0] = dataclasses.replace(scenario.robots[0], **fields)
    with pytest.raises(InputError, match=key):
        validate_scenario(scenario)


def test_plans_and_worlds_are_written_for_such_vehicles(load, tmp_path, capsys):
    plan = plan_fleet(load())
    for name in "plan.json", "plan.csv":
        plan.save(tmp_path / name)
        assert carchase(capsys, "check", tmp_path / "plant.yaml", tmp_path / name)[0] == 0
    assert load_plan(tmp_path / "plan.json").trajectories[0].vehicle == FORKLIFT
    assert carchase(capsys, "gazebo", tmp_path / "plant.yaml", "-o", tmp_path / "w.sdf")[0] == 0


@pytest.mark.parametrize("mapping", [dict, MappingProxyType])
def test_the_executors_state_file_keeps_such_a_vehicle(tmp_path, mapping):
    trajectory = line("f", (2, 10, 0), 10)
    trajectory.vehicle = dataclasses.replace(FORKLIFT, laden=mapping(FORKLIFT.laden))
    loop = driving(plan_of(trajectory))
    loop.run_until(1)
    CheckpointFile(tmp_path / "state").save(loop.executor.memory(1), None)
    checkpoint, _ = CheckpointFile(tmp_path / "state").load()
    assert checkpoint.robots["f"].path.vehicle == FORKLIFT
    FleetExecutor().recall(checkpoint, 1)
