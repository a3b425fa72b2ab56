import json
import re

import pytest
import yaml

from carchase_planner import (
    DiscMap,
    InputError,
    Pose,
    Robot,
    Scenario,
    Vehicle,
    load_scenario,
    save_scenario,
)

from helpers.file_samples import (
    CART,
    CLCBS,
    MAP,
    SCENARIO,
    YARD,
    edited,
    plain,
    random_scenario,
    written,
)
from helpers.scenes import TUG


@pytest.fixture
def load(tmp_path):
    return lambda content, name="s.yaml": load_scenario(written(tmp_path / name, content))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(load, encoding, line_end):
    assert load(SCENARIO.replace("\n", line_end).encode(encoding)) == YARD


def test_windows_1252_is_read_with_a_warning(load):
    with pytest.warns(UserWarning, match="line 17.*Windows-1252.*Käfer"):
        assert load(SCENARIO.encode("cp1252")) == YARD


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("robots:", "ROBOTS:"),
        ("turning_radius", "Turning-Radius"),
        ("max_speed", "maxSpeed"),
        ("0.8", "8e-1"),
        ("0.8", ".8"),
        ("0.8", '" 0.8"'),
        ("[10,", "[010,"),
        ("-3.14", "\u22123.14"),
        ("true", "Yes"),
        ("true", "1"),
        ("    back: 0.3", "\xa0\xa0\xa0\xa0back:\xa00.3"),
        ("# Two", "%YAML 1.2\n---\n#"),
        ("[4, 9, 0]\n", "[4, 9, 0]\n---\n"),
        ("[4, 9, 0]\n", "[4, 9, 0]\n\x1a"),
        ("[4, 9, 0]", "{yaw: 0, X: 4, y: 9}"),
        ("vehicles:", "x-note: [anything]\nvehicles:"),
        ("    max_speed: 0.5", "    max_speed: 0.5\n    max_acceleration:"),
    ],
)
def test_other_spellings_mean_the_same(load, old, new):
    assert load(edited(SCENARIO, old, new)) == YARD


@pytest.mark.parametrize("name", ["s.json", "s.yaml"])
def test_json_is_a_scenario_too(load, name):
    assert load(json.dumps(yaml.safe_load(SCENARIO), indent="\t"), name) == YARD


@pytest.mark.parametrize("name", ["010", "no", "null", "1e3", "1.10", "0x1F", "2024-01-02", "1:30"])
def test_bare_names_stay_text(load, name):
    robot = load(SCENARIO.replace("Käfer", name).replace("cart", name)).robots[1]
    assert (robot.name, robot.vehicle) == (name, CART)


def test_anchors_merges_and_vehicles_in_place(load):
    text = edited(SCENARIO, "tug: {", "tug: &tug {")
    text = edited(text, "vehicle: cart", "vehicle: {width: 0.7, <<: *tug}")
    assert load(text).robots[1].vehicle == Vehicle(0.7, 0.2, 0.7, 0.8, 1.0)


def test_the_only_vehicle_need_not_be_named(load):
    text = re.sub(r"  cart:\n(    .*\n)+|    vehicle: cart\n", "", SCENARIO)
    assert load(text).robots[1].vehicle == TUG


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("    width", "    widht", r"line 11, vehicles.cart.widht: .*did you mean 'width'"),
        ("robots:", "robot:", r"line 15, robot: .*did you mean 'robots'"),
        ("    back: 0.3", "    colour: red", "the keys here are front, back"),
        ("    back: 0.3\n", "", "line 8, vehicles.cart: the key 'back' is missing"),
        ("    back: 0.3", "    front: 2", "line 10: the key 'front' is repeated"),
        ("    back: 0.3", "    Front: 2", "line 10, .*the key 'front' is repeated"),
        ("back: 0.3", "back: 0,3", "line 10, .*decimal point, not '0,3'"),
        ("back: 0.2", "back: 0,2", "line 7, .*decimal point"),
        ("back: 0.3", "back: 30cm", "must be a number, not '30cm'"),
        ("back: 0.3", "back: 1_0", "must be a number"),
        ("back: 0.3", "back: .nan", "must be a number"),
        ("back: 0.3", "back: 1e999", "must be a finite number"),
        ("width: 0.9", "width: -1", "line 8, vehicles.cart: width must be positive"),
        ("true", "maybe", "line 14, .*true or false"),
        (
            "[4, 9, 0]",
            "[4, 9]",
            r"line 20, robots\[1\].goal: must be \[x, y, yaw\], not a list of 2",
        ),
        ("[4, 9, 0]", "[4, 9e10, 0]", "line 20, .*within"),
        ("[4, 9, 0]", "[4, 9, pi]", r"robots\[1\].goal\[2\]: must be a number, not 'pi'"),
        ("[10, 6, 0.8]", "[10, 6]", r"line 5, .*\[x, y, radius\]"),
        ("[10, 6, 0.8]", "[10, 6, 0]", "line 5, .*radius must be positive"),
        ("[30, 12.5]", "[30, 0]", "line 2, map: .*positive sides"),
        ("vehicle: cart", "vehicle: Kart", "line 18, .*did you mean 'cart'"),
        ("    vehicle: cart\n", "", "line 17, .*'vehicle' is missing"),
        ("Käfer", "r0", "line 17, .*more than one robot"),
        ("Käfer", "", "line 17, .*1 to 200 characters"),
        ("Käfer", "*nobody", "line 17: the alias"),
        ("Käfer", "&self [*self]", "line 17: the alias"),
        ("Käfer", "a\x7fb", "line 17: YAML forbids the character"),
        ("    front: 1.2", "\tfront: 1.2", "line 9: .*tab"),
        ("[4, 9, 0]\n", "[4, 9, 0]\n---\nmap: b\n", "line 22: a second document"),
        ("# Two", "```yaml\n#", "line 1: not valid YAML at '```yaml'"),
        (SCENARIO, "# nothing\n", "the file is empty"),
        (SCENARIO, "- a\n", "must be a mapping"),
        (SCENARIO, "map: a\nrobots: []\n", "nothing to plan"),
        (SCENARIO, MAP, "this is a map"),
        (SCENARIO, "schedule: {}", "this is a plan"),
        (SCENARIO, "P5\n1 1\n255\n\0", "this is an image"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_names_the_file_the_place_and_the_cause(load, old, new, message):
    with pytest.raises(InputError, match=rf"s\.yaml.*{message}"):
        load(edited(SCENARIO, old, new))


def test_a_yaw_that_looks_like_degrees_is_flagged(load):
    with pytest.warns(UserWarning, match="line 20.*degrees"):
        assert load(edited(SCENARIO, "[4, 9, 0]", "[4, 9, 90]")).robots[1].goal.yaw == 90


def test_clcbs_instance(load):
    assert load(CLCBS) == Scenario(
        DiscMap((50, 40), [(15, 17.5, 0.8), (-1, -1, 2)], whole_body_inside=False),
        [Robot("agent0", Vehicle(2, 1, 2, 3, 2.118), Pose(10, 19, 1.57), Pose(25, 23, -0.5))],
    )


@pytest.mark.parametrize("ending", ["", "  obstacles:\n", "  obstacles: []\n"])
def test_clcbs_instance_without_obstacles(load, ending):
    assert load(CLCBS.partition("  obstacles")[0] + ending).map.obstacles == []


@pytest.mark.parametrize("spelling", ["../maps/m.yaml", r"..\maps\m.yaml"])
def test_the_map_is_found_from_the_scenario(load, tmp_path, spelling):
    text = f"map: {spelling}\n" + SCENARIO[SCENARIO.index("vehicles") :]
    with pytest.raises(InputError, match="line 1, map: there is no file"):
        load(text, "jobs/s.yaml")
    written(tmp_path / "maps/m.yaml", MAP)
    written(tmp_path / "maps/site.pgm", b"P5 2 1 255 \x00\xff")
    assert load(text, "jobs/s.yaml").map.cells.tolist() == [[100, 0]]


@pytest.mark.filterwarnings("ignore:.*degrees")
@pytest.mark.parametrize("seed", range(60))
def test_saving_and_loading_loses_nothing(tmp_path, seed):
    scenario = random_scenario(seed)
    save_scenario(scenario, tmp_path / "s.yaml")
    assert plain(load_scenario(tmp_path / "s.yaml")) == plain(scenario)
    typed = yaml.safe_load((tmp_path / "s.yaml").read_bytes())
    for entry, robot in zip(typed.get("robots") or typed["agents"], scenario.robots, strict=True):
        assert [entry["name"], *entry["start"][:2]] == [robot.name, *robot.start[:2]]


def test_yaml_is_not_saved_under_a_name_that_would_not_open(tmp_path):
    with pytest.raises(InputError, match="end its name in"):
        save_scenario(YARD, tmp_path / "s.json")


def test_a_robots_drive_is_read_and_saved(load, tmp_path):
    scenario = load(SCENARIO.replace("start:", "Drive: Follower, start:", 1))
    assert scenario.robots[0].drive == "follower"
    save_scenario(scenario, tmp_path / "again.yaml")
    assert load_scenario(tmp_path / "again.yaml") == scenario
    with pytest.raises(InputError, match=r"drive.*central.*follower"):
        load(SCENARIO.replace("start:", "drive: itself, start:", 1))
