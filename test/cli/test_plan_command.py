"""`carchase plan` and `carchase check`."""

import numpy as np
import pytest
from PIL import Image

from carchase_planner import DiscMap, GridMap, Scenario, load_plan, save_scenario

from helpers.file_samples import FORMAT_1, SCENARIO, carchase, edited, lanes, straight_plan, written


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    written(tmp_path / "s.yaml", SCENARIO)


@pytest.mark.parametrize("name", ["p.json", "p.yaml"])
def test_a_saved_plan_passes_the_check(capsys, tmp_path, name):
    code, out, _ = carchase(capsys, "plan", "s.yaml", "-o", name, "--picture", "p.svg")
    assert (code, out.startswith("SOLVED: 2 robots")) == (0, True)
    assert "Käfer" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    code, out, _ = carchase(capsys, "check", "s.yaml", name)
    assert (code, out.startswith("VALID")) == (0, True)


def test_options_reach_the_planner(capsys):
    assert carchase(capsys, "plan", "s.yaml", "-o", "p.json", "--sample-spacing", "0.02")[0] == 0
    assert np.diff(load_plan("p.json").trajectories[0].distances()).max() <= 0.02 + 1e-9


def test_a_failure_names_the_robot_and_leaves_the_outputs(capsys, tmp_path):
    written(tmp_path / "s.yaml", edited(SCENARIO, "[20, 9, 1.57]", "[10, 6, 0]"))
    old = written(tmp_path / "p.json", "old")
    picture = written(tmp_path / "p.png", "old")
    code, out, err = carchase(capsys, "plan", "s.yaml", "-o", old, "--picture", picture)
    assert (code, out.startswith("GOAL_BLOCKED"), out.endswith("at fault: r0\n")) == (1, True, True)
    assert (old.read_text(), picture.read_text()) == ("old", "old")
    assert "p.refused.png" in err
    assert (tmp_path / "p.refused.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("plan gone.yaml", "gone.yaml: cannot read it: No such file"),
        ("plan .", "Is a directory"),
        ("plan s.yaml -o s.yaml", "it is also an input"),
        ("plan s.yaml -o a.png --picture a.png", "another output"),
        ("plan s.yaml -o nowhere/p.json", "there is no folder"),
        ("plan s.yaml -o p.json --picture p.jpg", "must end in .png or .svg or .gif"),
        ("check s.yaml s.yaml", "this is a scenario, where a plan is needed"),
    ],
)
def test_unusable_input_changes_nothing(capsys, tmp_path, words, message):
    code, _, err = carchase(capsys, *words.split())
    assert (code, message in err) == (2, True)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [SCENARIO.encode()]


def check(capsys, site, *flags):
    """Checks one robot that drives along y = 1, with its side at y = 1.3."""
    scenario = Scenario(site, lanes(1).robots)
    save_scenario(scenario, "lane.yaml")
    straight_plan(scenario).save("p.json")
    return carchase(capsys, "check", "lane.yaml", "p.json", *flags)


def test_check_finds_a_contact_between_samples(capsys):
    grazed = DiscMap((12, 4), [(5, 1.78, 0.5)])
    code, out, _ = check(capsys, grazed)
    assert (code, out.startswith("INVALID"), "r0" in out) == (1, True, True)
    assert check(capsys, grazed, "--tolerance", "0.05")[0] == 0
    assert check(capsys, grazed, "--tolerance", "0")[0] == 2


def test_check_heeds_the_clearance(capsys):
    near = DiscMap((12, 4), [(5, 2, 0.5)])
    assert [check(capsys, near, "--clearance", metres)[0] for metres in (0.1, 0.3)] == [0, 1]


def test_check_heeds_the_start_tolerance(capsys):
    behind = DiscMap((12, 4), [(0.35, 1, 0.5)])
    assert [check(capsys, behind, "--start-tolerance", metres)[0] for metres in (0, 0.1)] == [1, 0]


@pytest.mark.parametrize(
    ("value", "flags"), [(-1, ["--allow-unknown"]), (60, ["--occupied-threshold", "61"])]
)
def test_check_heeds_the_map_options(capsys, value, flags):
    site = GridMap(np.zeros((4, 12), np.int8), 1.0)
    site.cells[:, 5] = value
    assert (check(capsys, site)[0], check(capsys, site, *flags)[0]) == (1, 0)


@pytest.mark.parametrize(
    ("name", "message"), [("refused.json", "GOALS_OVERLAP"), ("solved.json", "not in the scenario")]
)
def test_check_refuses_what_is_no_plan_for_the_scenario(capsys, name, message):
    code, out, _ = carchase(capsys, "check", "s.yaml", FORMAT_1 / name)
    assert (code, message in out) == (1, True)


@pytest.fixture
def map_image(tmp_path):
    """Writes `m.png`, the image of the map `m.yaml`, which the scenario `on_map.yaml` names."""
    Image.new("L", (20, 12), 254).save(tmp_path / "m.png")
    keys = "resolution: 1, origin: [0, 0, 0], negate: 0, occupied_thresh: 0.65, free_thresh: 0.19"
    written(tmp_path / "m.yaml", f"{{image: m.png, {keys}}}")
    cart = "{front: 1, back: 0, width: 1, turning_radius: 2, max_speed: 1}"
    robots = f"robots: [{{name: a, vehicle: {cart}, start: [4, 6, 0], goal: [14, 6, 0]}}]"
    written(tmp_path / "on_map.yaml", f"map: m.yaml\n{robots}\n")
    return tmp_path / "m.png"


@pytest.mark.parametrize(
    "command",
    [
        "draw m.yaml -o m.png",
        "plan on_map.yaml --picture m.png",
        "plan on_map.yaml -o m.yaml",
        "call on_map.yaml -o m.yaml",
        "call s.yaml --reserve m.yaml -o m.yaml",
        "simulate on_map.yaml --picture m.png",
        "bench on_map.yaml --plot m.png",
    ],
)
def test_no_output_replaces_a_file_that_an_input_names(capsys, map_image, command):
    before = map_image.read_bytes()
    code, _, error = carchase(capsys, *command.split())
    assert (code, "is also an input" in error, map_image.read_bytes()) == (2, True, before)


@pytest.mark.parametrize(("plan", "cause"), [("p.csv", "what size"), ("p.json", "when 'a' sets")])
def test_a_plan_without_vehicles_or_times_is_not_reserved(capsys, map_image, plan, cause):
    carchase(capsys, "plan", "on_map.yaml", "-o", plan)
    code, _, error = carchase(capsys, "call", "s.yaml", "--reserve", plan)
    assert (code, f"--reserve {plan}: it does not say {cause}" in error) == (2, True)


@pytest.mark.parametrize(("plan", "code"), [("p.json", 0), ("p.csv", 2)])
def test_a_plan_with_vehicles_is_drawn_on_a_bare_map(capsys, map_image, plan, code):
    carchase(capsys, "plan", "on_map.yaml", "-o", plan)
    assert carchase(capsys, "draw", "m.yaml", plan, "-o", "p.svg")[0] == code


def test_an_instances_sense_of_yaw_holds_for_its_plans(capsys, tmp_path):
    agents = "agents: [{name: a, start: [5, 5, 1], goal: [20, 20, 1]}]"
    written(
        tmp_path / "i.yaml", f"counter_clockwise: true\nmap: {{dimensions: [30, 30]}}\n{agents}"
    )
    carchase(capsys, "plan", "i.yaml", "-o", "p.yaml")
    marked = (tmp_path / "p.yaml").read_text()
    assert "counter_clockwise: true\n" in marked
    written(tmp_path / "p.yaml", marked.replace("counter_clockwise: true\n", ""))
    assert carchase(capsys, "check", "i.yaml", "p.yaml")[0] == 0
