"""Zones, masks, stations, options and goal fields in scenario files."""

import dataclasses

import numpy as np
import pytest

from carchase_planner import (
    DiscMap,
    GridMap,
    InputError,
    Pose,
    Robot,
    Scenario,
    Station,
    Vehicle,
    Zone,
    load_plan,
    load_scenario,
    plan_fleet,
    save_scenario,
)

from helpers.file_samples import AWKWARD_NAMES, carchase, edited, plain, written
from helpers.scenes import TUG, box

SITE = """\
map: {dimensions: [20, 12]}
zones:
  - {polygon: [[4, 9], [6, 9], [6, 11]], keep_out: true}
  - {polygon: [[8, 0], [9, 0], [9, 12], [8, 12]], max_speed: 0.4, direction: 0}
stations:
  dock: [2, 3, 1.57]
  010: {x: 2, y: 8, yaw: 0}
  rack: {pose: [16, 3, 0], approach: 1.5, departure: -1, goal_tolerance: 0.1}
options: {clearance: 0.1, solver: ecbs, cache: off, seed: 4, allow_unknown: yes}
vehicles:
  tug: {front: 0.7, back: 0.2, width: 0.6, turning_radius: 0.8, max_speed: 1.0}
robots:
  - {name: a, start: dock, goal: rack, goal_tolerance: 0}
  - {name: b, start: rack, goal: 010, goal_heading: Either}
  - {name: c, start: [12, 10, 0]}
"""
RACK = Station(Pose(16, 3, 0), goal_tolerance=0.1, approach=1.5, departure=-1)
EXPECTED = Scenario(
    DiscMap((20, 12), []),
    [
        Robot("a", TUG, Pose(2, 3, 1.57), RACK.pose, approach=1.5),
        Robot("b", TUG, RACK.pose, Pose(2, 8, 0), "either", departure=-1),
        Robot("c", TUG, Pose(12, 10, 0)),
    ],
    [Zone([(4, 9), (6, 9), (6, 11)], True), Zone(box(8, 0, 9, 12), max_speed=0.4, direction=0.0)],
    stations={"dock": Station(Pose(2, 3, 1.57)), "010": Station(Pose(2, 8, 0)), "rack": RACK},
    options={"clearance": 0.1, "solver": "ecbs", "cache": "off", "seed": 4, "allow_unknown": True},
)


def test_every_key_is_read(tmp_path):
    assert load_scenario(written(tmp_path / "s.yaml", SITE)) == EXPECTED


def test_all_of_it_is_saved(tmp_path):
    cells = np.arange(-1, 101, dtype=np.int8).reshape(6, 17)
    backer = dataclasses.replace(TUG, reverse_only=True)
    scenario = dataclasses.replace(
        EXPECTED,
        robots=[*EXPECTED.robots, Robot("d", backer, Pose(1, 1, 0), departure=-0.5)],
        keepout_mask=GridMap(cells, 0.3, Pose(1, 2, 3)),
        speed_mask=GridMap(cells.T.copy(), 0.07),
        stations=dict.fromkeys(AWKWARD_NAMES[:-2], RACK),
    )
    save_scenario(scenario, tmp_path / "s.yaml")
    assert plain(load_scenario(tmp_path / "s.yaml")) == plain(scenario)


@pytest.mark.parametrize(
    "change",
    [
        {"zones": EXPECTED.zones},
        {"options": {"seed": 1}},
        {"robots": [Robot("a", Vehicle(), Pose(5, 5, 0))]},
        {"robots": [Robot("a", Vehicle(), Pose(5, 5, 0), Pose(9, 5, 0), "any")]},
    ],
)
def test_what_a_clcbs_instance_cannot_hold_is_not_lost(tmp_path, change):
    car = Robot("a", Vehicle(), Pose(5, 5, 0), Pose(9, 5, 0))
    scenario = dataclasses.replace(Scenario(DiscMap((20, 20), [], False), [car]), **change)
    save_scenario(scenario, tmp_path / "s.yaml")
    assert load_scenario(tmp_path / "s.yaml") == scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[9, 0], [9, 12]", "[9, 12], [9, 0]", r"line 4, zones\[1\]: polygon crosses"),
        ("[6, 11]", "[6, .nan]", r"zones\[0\].polygon\[2\]\[1\]: must be a number"),
        ("keep_out: true", "keep_out: false", r"zones\[0\]: it has no rule"),
        ("max_speed: 0.4", "speed: 0.4", "did you mean 'max_speed'"),
        ("goal: rack", "goal: rakc", "not among `stations`; did you mean 'rack'"),
        ("Either", "both", "goal_heading: must be one of exact, either, any"),
        ("goal_tolerance: 0.1", "goal_tolerance: -1", "stations.rack: goal_tolerance must be"),
        ("clearance: 0.1", "clearence: 0.1", "options.clearence: .*did you mean 'clearance'"),
        ("seed: 4", "seed: -4", "line 9, options.seed: must be a whole number from 0"),
        ("zones:", "speed_mask: absent.yaml\nzones:", "absent.yaml"),
    ],
)
def test_a_fault_names_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_scenario(written(tmp_path / "s.yaml", edited(SITE, old, new)))


def test_commands_take_the_files_options_unless_a_flag_overrides_them(tmp_path, capsys):
    site, saved = (
        written(tmp_path / "s.yaml", edited(SITE, ", direction: 0", "")),
        tmp_path / "p.json",
    )
    for flags, clearance in ([], 0.1), (["--clearance", 0], 0):
        assert carchase(capsys, "plan", site, "-o", saved, *flags)[0] == 0
        assert load_plan(saved).clearance == clearance
    planned = plan_fleet(load_scenario(site), clearance=0).trajectories[0].speed_limit
    assert 0.4 in planned
    assert load_plan(saved).trajectories[0].speed_limit.tolist() == planned.tolist()
    assert carchase(capsys, "check", site, saved, "--clearance", 0)[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("direction: 0", "direction: 180", "direction: the yaw looks like degrees"),
        ("goal: rack", "goal: null, approach: 1", "it is idle and its .* is ignored"),
    ],
)
def test_a_likely_slip_gets_a_warning(tmp_path, old, new, message):
    with pytest.warns(UserWarning, match=message):
        load_scenario(written(tmp_path / "s.yaml", edited(SITE, old, new)))
