"""The markers with which RViz shows a site."""

import pytest

pytest.importorskip("rclpy")

from carchase_planner import Zone, load_scenario
from carchase_planner.ros.rule_markers import rule_markers

from helpers.file_samples import written
from helpers.plant import PLANT
from helpers.scenes import box


def test_a_plants_zones_and_stations_are_shown(tmp_path):
    scenario = load_scenario(written(tmp_path / "s.yaml", PLANT))
    scenario.zones += [Zone(box(1, 1, 2, 2), max_speed=0.5, capacity=1, door="gate")]
    markers = list(rule_markers(scenario, {}))
    assert {each.text for each in markers} >= {
        *("door:007", "capacity:2", "no_parking", "door:gate\n0.5m/s\ncapacity:1"),
        *("(parking)", "(charger)"),
    }
    (area,) = (each for each in markers if each.ns == "load_areas")
    corners = [value for each in area.points for value in (each.x, each.y)]
    assert corners == pytest.approx([24.9, 7.4, 26.1, 7.4, 26.1, 8.6, 24.9, 8.6, 24.9, 7.4])
