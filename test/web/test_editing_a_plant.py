"""The editor's draft keeps a plant's keys, and its check of poses knows about load areas."""

import dataclasses
import json
import math

import numpy as np
import pytest

from carchase_planner import DiscMap, GridMap, Options, Pose, Station, Zone, load_scenario
from carchase_planner.coordination.site import Site
from carchase_planner.formats.scenarios.draft import Draft
from carchase_planner.robots.load_areas import with_cleared_load_areas
from carchase_planner.web.misfits import misfits

from helpers.file_samples import plain, written
from helpers.plant import PLANT
from helpers.scenes import box

RACK = Pose(24, 8, 0)


@pytest.fixture
def path(tmp_path):
    return written(tmp_path / "plant.yaml", PLANT)


def change(draft, **robot):
    """Changes fields of the first robot, as the page does."""
    parts = json.loads(json.dumps(draft.parts()))
    parts["robots"][0] |= robot
    draft.change(parts)


def test_an_edit_and_a_save_lose_nothing(path):
    before, draft = load_scenario(path), Draft(path)
    change(draft)
    draft.save()
    assert draft.losses == []
    assert plain(load_scenario(path)) == plain(before)


def test_a_vehicles_name_is_a_tag_only_while_the_robot_has_that_vehicle(path):
    path.write_text(PLANT.replace("1.50,", "forklift,"))
    change(draft := Draft(path), vehicle="tug")
    draft.save()
    assert load_scenario(path).robots[0].tags == ("cold, dry", "tug")


def test_a_tag_outlasts_a_vehicle_of_the_same_name(path):
    change(draft := Draft(path), tags=["tug"])
    for vehicle in "tug", "forklift":
        change(draft, vehicle=vehicle)
    assert draft.scenario.robots[0].tags == ("tug", "forklift")


def found(scenario, **robot):
    scenario.robots = [dataclasses.replace(scenario.robots[0], **robot)]
    site = Site(with_cleared_load_areas(scenario), Options.of(scenario))
    each = misfits(scenario, site, [scenario.robots[0].vehicle])
    return [f"{kind} {name} {cause}" for kind, name, cause in each]


def floor_with_a_pallet(kind, x):
    """The pallet is 0.8 m across, and has its middle at (x, 8)."""
    if kind == "discs":
        return DiscMap((30, 16), [(x, 8, 0.4)])
    cells = np.zeros((160, 300), np.int8)
    cells[76:84, round(10 * x) - 4 : round(10 * x) + 4] = 100
    if kind == "grid":
        return GridMap(cells, 0.1)
    return GridMap(cells.T[::-1].copy(), 0.1, Pose(30, 0, math.pi / 2))


@pytest.mark.parametrize("kind", ["grid", "turned grid", "discs"])
@pytest.mark.parametrize(("x", "faults"), [(25.5, []), (24.7, ["start", "goal", "station"])])
def test_only_what_is_inside_a_load_area_is_no_obstacle_at_its_station(path, kind, x, faults):
    scenario = dataclasses.replace(load_scenario(path), map=floor_with_a_pallet(kind, x))
    assert [each.split()[0] for each in found(scenario, start=RACK, goal=RACK)] == faults


def test_a_keep_out_zone_in_a_load_area_still_counts(path):
    scenario = load_scenario(path)
    scenario.zones = [Zone(box(25, 7.8, 25.5, 8.2), keep_out=True)]
    assert found(scenario)[0].startswith("station rack has no room")


def test_a_load_area_is_in_the_way_anywhere_but_at_its_station(path):
    scenario, up = load_scenario(path), math.pi / 2
    scenario.stations |= {
        "beyond": Station(Pose(25.5, 10, up), approach=2),
        "clear": Station(Pose(25.5, 10, up), departure=1),
        "turnable": Station(Pose(25.5, 6.5, up), "either"),
    }
    assert found(scenario, start=Pose(25.5, 6.5, up), goal=Pose(25.5, 8, up)) == [
        f"{each} reaches into the load area of station rack"
        for each in ("start f", "goal f", "station beyond")
    ]
