import json
import math

import numpy as np
import pytest
import yaml

from carchase_planner import InputError, Statistics, Status, Vehicle, load_plan

from helpers.file_samples import (
    BLOCK_STYLE,
    FORMAT_1,
    edited,
    lanes,
    plain,
    random_plan,
    straight_plan,
    written,
)

SOLVED = (FORMAT_1 / "solved.json").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(40))
def test_json_loses_nothing(tmp_path, seed):
    plan = random_plan(seed)
    plan.save(tmp_path / "p.json")
    assert plain(load_plan(tmp_path / "p.json")) == plain(plan)


@pytest.mark.parametrize("seed", range(40))
def test_clcbs_format_keeps_the_outcome_and_every_pose(tmp_path, seed):
    plan, path = random_plan(seed), tmp_path / "p.yaml"
    plan.save(path)
    loaded, typed = load_plan(path), yaml.safe_load(path.read_bytes())
    for key in ("status", "message", "robots_at_fault", "statistics"):
        assert getattr(loaded, key) == getattr(plan, key)
    assert typed["statistics"] == vars(plan.statistics)
    for saved, read in zip(plan.trajectories, loaded.trajectories, strict=True):
        for key in ("name", "t", "x", "y", "yaw"):
            assert plain(getattr(read, key)) == plain(getattr(saved, key))
        states = [
            [each[k] for k in ("x", "y", "yaw", "t")] for each in typed["schedule"][saved.name]
        ]
        assert states == np.column_stack([saved.x, saved.y, -saved.yaw, saved.t]).tolist()


def test_the_original_planners_output(tmp_path):
    plan = load_plan(written(tmp_path / "p.yaml", BLOCK_STYLE))
    (trajectory,) = plan.trajectories
    assert (plan.solved, plan.statistics.high_level_expanded, trajectory.name) == (True, 2, "010")
    assert trajectory.yaw == pytest.approx([0, math.pi / 2, math.pi / 2])
    assert trajectory.velocity == pytest.approx([0.75 * math.pi, -2, 0])
    assert trajectory.curvature == pytest.approx([1 / 3, 0, 0])


# Every later version must read the files in FORMAT_1. Add new files, but never change one.
def test_saved_solved_plan_opens_whole():
    plan = load_plan(FORMAT_1 / "solved.json")
    assert (plan.status, plan.message, plan.robots_at_fault) == (Status.SOLVED, "Two robots", [])
    assert plan.statistics == Statistics(0.002, 12, 8, 8, 0, 7.5, *range(1, 11))
    assert [each.name for each in plan.trajectories] == ["010", "Käfer"]
    first, second = plan.trajectories
    assert first.vehicle == Vehicle(0.7, 0.2, 0.6, 0.8, 1.0)
    assert second.vehicle == Vehicle(0.7, 0.2, 0.6, 0.8, 1.5, 0.5, 2.0, True)
    assert (first.start_time, second.start_time) == (1700000000.5, 1700000000.5)
    for trajectory, stored in zip(
        plan.trajectories, json.loads(SOLVED)["trajectories"], strict=True
    ):
        for key in ("t", "x", "y", "yaw", "velocity", "curvature"):
            assert getattr(trajectory, key).tolist() == stored[key]
    assert plain(plan.passing_order) == {
        "robots": ["010", "Käfer", "parked"],
        "leader": ("uint32", [0]),
        "leader_distance": ("float64", [2.5]),
        "follower": ("uint32", [1]),
        "follower_distance": ("float64", [1.0]),
    }


def test_saved_refusal_opens_whole():
    plan = load_plan(FORMAT_1 / "refused.json")
    assert (plan.status, plan.robots_at_fault) == (Status.GOALS_OVERLAP, ["a", "b"])
    assert (plan.message, plan.trajectories) == ("The goals of a and b overlap", [])


def test_saved_clcbs_plan_opens_whole():
    plan, twin = load_plan(FORMAT_1 / "solved.yaml"), load_plan(FORMAT_1 / "solved.json")
    assert (plan.status, plan.message, plan.statistics) == (
        twin.status,
        "Two robots",
        twin.statistics,
    )
    for ours, theirs in zip(plan.trajectories, twin.trajectories, strict=True):
        for key in ("name", "t", "x", "y", "yaw"):
            assert plain(getattr(ours, key)) == plain(getattr(theirs, key))


@pytest.mark.parametrize(
    "content",
    [
        SOLVED.replace("\n", "\r\n").encode("utf-16"),
        SOLVED.encode("utf-8-sig"),
        edited(SOLVED, '"trajectories"', '"Trajectories"'),
        edited(SOLVED, '"SOLVED"', '"solved"'),
        edited(SOLVED, "[2.5]", '["25e-1"]'),
        edited(SOLVED, '"runtime"', '"a_later_figure": 3, "runtime"'),
        yaml.safe_dump(json.loads(SOLVED)),
    ],
    ids=range(7),
)
def test_other_spellings_mean_the_same(tmp_path, content):
    plan = load_plan(written(tmp_path / "plan", content))
    assert plain(plan) == plain(load_plan(FORMAT_1 / "solved.json"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2, "trajectory": 0', "format 2, .*upgrade carchase"),
        ('"format": 1', '"format": 0', "format: must be 1"),
        ('"format": 1', '"format": 1, "format": 1', "'format' is repeated"),
        ('"format": 1', '"format": 1,', "line 2, column 13: not valid JSON"),
        ('"format": 1', '"format": ' + "9" * 5000, "too many digits|finite"),
        ('"SOLVED"', '"DONE"', "status: must be one of SOLVED"),
        ('"SOLVED"', '"TIMEOUT"', "status: a plan that is TIMEOUT has no trajectories"),
        ('"start_time"', '"start_tme"', r"trajectories\[0\].start_tme: .*mean 'start_time'"),
        ('"t":[', '"t":[-1,', r"trajectories\[0\].x: has 2 values but t has 3"),
        ('"t":[0.0', '"t":[NaN', r"t\[0\]: must be a finite number"),
        ('"t":[0.0', '"t":[true', r"t\[0\]: must be a number, not True"),
        ('"t":[0.0', '"t":[' + "0.0," * 20 + "1e999", r"t\[20\]: must be a finite number"),
        ('"name":"010"', r'"name":"\ud800"', "name: must be valid Unicode"),
        ('"follower":[1]', '"follower":[3]', "follower: must hold indices"),
        ('"leader":[0]', '"leader":[0.5]', "leader: must hold indices"),
        (SOLVED, '{"schedule": {"a": [' + "0.5," * 20 + "0.5]}}", r"a\[0\]: must be a mapping"),
        ('"format": 1', '"clearance": -1', "clearance: must be 0 or more"),
        ('"format": 1', '"map_stamp": "new"', "map_stamp: must be a number"),
        ('"format": 1', '"reserved": [{"name": "a"}]', r"reserved\[0\]: the key 't' is missing"),
        ('"t":[', '"room_left":[1],"t":[', "room_left has 1 values but t has 2"),
        ('"t":[', '"room_right":[1,-1],"t":[', "room_right must be finite and not negative"),
        ('"format"', '"robots"', "this is a scenario"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_the_file_the_key_and_the_cause(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"p\.json.*({message})"):
        load_plan(written(tmp_path / "p.json", edited(SOLVED, old, new)))


@pytest.mark.parametrize("value", ["1_0", "nan", "1e999", "", "[1]"])
def test_a_bad_state_is_placed_by_its_line(tmp_path, value):
    text = edited(BLOCK_STYLE.replace("X:", "x:"), "y: 1,", f"y: {value} ,")
    with pytest.raises(InputError, match=r"line 11, schedule.010\[2\].y: must be a"):
        load_plan(written(tmp_path / "p.yaml", text))


@pytest.mark.parametrize("name", ["p.json", "p.yaml"])
def test_a_plan_that_could_not_be_read_back_is_not_saved(tmp_path, name):
    plan = straight_plan(lanes(2))
    plan.trajectories[1].x[1] = math.nan
    with pytest.raises(InputError, match="'r1' is not finite"):
        plan.save(written(tmp_path / name, "old"))
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [(name, "old")]
