"""The scenarios that the benchmarks are run on."""

import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from carchase_planner import InputError, load_scenario, plan_fleet
from carchase_planner.benchmark import sites
from carchase_planner.benchmark.fleets import anywhere, between_slots

from helpers.scenes import TUG, rooms

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "generate.py"


def generate(*arguments):
    command = [sys.executable, SCRIPT, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_a_seed_always_gives_the_same_scenario_and_it_can_be_planned(tmp_path):
    for folder in "ab":
        assert generate(tmp_path / folder, "yard_50m_25", "--seeds", "2").returncode == 0
    first, second, again = (
        tmp_path / folder / "yard_50m_25" / f"yard_50m_25_{seed}.yaml"
        for folder, seed in (("a", 0), ("a", 1), ("b", 0))
    )
    assert first.read_text() == again.read_text() != second.read_text()
    assert len(plan_fleet(load_scenario(first), clearance=0.1).trajectories) == 25


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["yard_50m_25", "typo"], "there is no typo, but "),
        (["depot_20"], "needs --maps"),
        (["depot_20", "--maps", "nowhere"], "nowhere/depot.yaml"),
        (["--seeds", "0", "yard_50m_25"], "at least 1"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    result = generate(tmp_path, *arguments)
    assert result.returncode == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


def test_shifts_have_stations_and_idle_robots_and_any_fleet_can_be_steered(tmp_path):
    generate(tmp_path, "dead_ends_shift_8", "--seeds", "1")
    generate(tmp_path, "doorway_8", "--seeds", "1", "--steered")
    shift, doorway = (load_scenario(each) for each in sorted(tmp_path.glob("*/*_0.yaml")))
    assert [each.goal for each in shift.robots] == [None] * 8
    assert len({each.pose for each in shift.stations.values()}) == 50
    for robot in shift.robots + doorway.robots:
        assert robot.vehicle.steering_time and robot.vehicle.max_acceleration


def test_no_robot_is_put_into_a_closed_room():
    scenario = anywhere(rooms(14, 8, (0, 0, 10, 8), (10.5, 0, 14, 8)), TUG, 10, Random(0))
    assert max(pose.x for each in scenario.robots for pose in (each.start, each.goal)) < 10


def test_too_many_robots_are_refused():
    with pytest.raises(InputError, match="room for 10 robots"):
        between_slots(sites.aisles(1.6, count=2), TUG, 11, Random(0))
    with pytest.raises(InputError, match="room for about"):
        anywhere(sites.yard(4, 0, Random(0)), TUG, 30, Random(0))
