"""The manual's examples and commands work, and its reference matches the code."""

import dataclasses
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from carchase_planner import coordination, load_scenario, plan_fleet
from carchase_planner.coordination import (
    Activity,
    Coordinator,
    CoordinatorSettings,
    FleetService,
    JobState,
    Shift,
    events,
)
from carchase_planner.execution import (
    Checkpoint,
    FleetSimulator,
    Memory,
)
from carchase_planner.model.options import OPTION_SPECS
from carchase_planner.robots.settings import FollowerSettings
from carchase_planner.ros.specs import FOLLOWER_SPECS

from helpers import ROOT
from helpers.manual import blocks, commands_of, run_command, text_of

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def section(page, heading):
    """The text between that heading and the next one."""
    return re.split(r"\n#+ ", text_of(page).split(f"# {heading}\n")[1])[0]


@pytest.fixture
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


# Python examples.


def run_python(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    return names


def test_the_readmes_example_runs(beside_the_examples):
    assert run_python("README.md")["plan"].solved
    assert Path("plan.json").exists()


def test_the_references_examples_run_and_print_what_it_says(beside_the_examples, capsys):
    names = run_python("docs/python.md")
    assert names["plan"].solved and Path("plan.json").exists()
    assert names["report"].succeeded
    (printed,) = blocks("docs/python.md", "text")
    assert capsys.readouterr().out == printed + names["report"].summary() + "\n"


def test_the_plants_example_runs(beside_the_examples, capsys):
    job = run_python("docs/plant.md")["job"]
    assert (job.state, job.is_late) == (JobState.SUCCEEDED, False)
    assert capsys.readouterr().out == f"{job.robot} waits to load\n{job.robot} waits to unload\n"


def test_the_simulators_example_runs(beside_the_examples):
    assert run_python("docs/driving.md")["report"].succeeded


# Commands.


def recipe_of(target):
    """The commands that `make TARGET` would run in a fresh clone. None of them is run."""
    # The tests may themselves be running under make, whose flags must not reach this one.
    environment = {key: value for key, value in os.environ.items() if not key.startswith("MAKE")}
    command = ["make", "--dry-run", "--always-make", target]
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True, timeout=60)
    return [shlex.split(line) for line in printed.replace("\\\n", "").splitlines()]


def make_targets_in(*pages):
    return sorted(set(re.findall(r"(?:^|`)make ([a-z-]+)", "\n".join(map(text_of, pages)), re.M)))


@pytest.mark.parametrize("target", make_targets_in(*PAGES))
def test_make_resolves_each_target_to_programs_and_files_that_exist(target):
    recipe = recipe_of(target)
    assert any(".venv/bin/" in words[0] for words in recipe), "the target does nothing"
    for words in recipe:
        if words[0].startswith("test/"):
            assert os.access(ROOT / words[0], os.X_OK), words
        for word in words:
            if word.startswith(("test/", "examples/", "carchase_core")):
                assert (ROOT / word).exists(), words


def test_the_command_of_make_demo_saves_its_picture(beside_the_examples, ros):
    program, *words = recipe_of("demo")[-1]
    assert program == ".venv/bin/carchase"
    run_command(words)
    assert Path("demo.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("target", ["test", "gazebo"])
def test_the_pytest_command_of_a_make_target_finds_tests(target, ros):
    """They are only collected. Running them would recurse, or would need Gazebo."""
    pytest.importorskip("xdist")
    pytest.importorskip("shapely", minversion="2")
    words = recipe_of(target)[-1]
    program = words.index(".venv/bin/pytest")
    variables, arguments = words[:program], words[program + 1 :]
    command = ["env", *variables, sys.executable, "-m", "pytest", "--collect-only", *arguments]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_readmes_other_commands_run(beside_the_examples):
    others = [words for program, *words in commands_of("README.md") if program != "make"]
    assert others
    for words in others:
        run_command(words)


def test_the_tutorials_commands_run(beside_the_examples, ros):
    for _, *words in commands_of("docs/tutorial.md"):
        run_command(words)
        if words[0] == "edit":
            Path("site.yaml").write_text(*blocks("docs/tutorial.md", "yaml"))
    assert Path("map.png").exists() and Path("drive.png").exists()


# The Python reference of the coordinator.


def public_names(thing):
    inherited = dir(()) if isinstance(thing, type) and issubclass(thing, tuple) else ()
    names = {*dir(thing), *getattr(thing, "__annotations__", ())} - {*inherited}
    return {name for name in names if not name.startswith("_")}


def call_of(name, function):
    """How the reference spells a call, such as `cancel(job, now)`."""
    parameters = inspect.signature(function).parameters.values()
    bare = (each.replace(annotation=each.empty) for each in parameters if each.name != "self")
    return f"{name}({', '.join(map(str, bare))})".replace("'", '"')


def listed_members(heading):
    """What the first column lists, in the tables under that heading of the reference."""
    cells = re.findall(r"^\| (.*?) \|", section("docs/python.md", heading), re.MULTILINE)
    return set(re.findall(r"`(.*?)`", " ".join(cells)))


def members(kind, names):
    """Each name as the reference should spell it. A method has its arguments."""
    found = {name: getattr(kind, name, None) for name in names}
    return {call_of(n, each) if inspect.isfunction(each) else n for n, each in found.items()}


@pytest.mark.parametrize("name", ["Stop", "Job", "Failure", "RobotView", "ShiftReport"])
def test_the_reference_lists_exactly_the_members_of_each_record(name):
    kind = getattr(coordination, name)
    assert listed_members(name) == members(kind, public_names(kind))


def test_the_reference_lists_exactly_the_members_of_the_coordinator_and_of_a_shift():
    scenario = load_scenario(ROOT / "examples/shift.yaml")
    shift = Shift(Coordinator(scenario), FleetSimulator(scenario))
    service = public_names(FleetService(None, None, None))
    own = public_names(shift.coordinator) - service
    arguments = set(inspect.signature(Coordinator).parameters)
    assert listed_members("FleetService") == members(FleetService, service)
    store = shift.coordinator.store
    assert listed_members("StoreAccess") == members(type(store), public_names(store))
    assert listed_members("Coordinator") == members(Coordinator, own) | arguments
    assert listed_members("Shift") == members(Shift, public_names(shift))


@pytest.mark.parametrize("name", ["Coordinator", "Shift", "simulate_shift"])
def test_the_reference_gives_the_true_arguments(name):
    assert f"`{call_of(name, getattr(coordination, name))}`" in section("docs/python.md", name)


def test_the_reference_names_everything_that_the_package_exports():
    text = text_of("docs/python.md")
    assert [name for name in coordination.__all__ if not re.search(rf"`{name}\b", text)] == []
    for name in (*JobState.__members__, "is_over"):
        assert f"`{name}`" in section("docs/python.md", "JobState")


def test_the_reference_lists_exactly_the_events_and_their_fields():
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", section("docs/python.md", "Events"), re.MULTILINE)
    assert {name: ["time", *re.findall(r"\w+", fields)] for name, fields in rows} == {
        kind.__name__: [field.name for field in dataclasses.fields(kind)]
        for kind in events.Event.__subclasses__()
    }


def test_the_aliases_of_the_changelog_hold():
    scenario = load_scenario(ROOT / "examples/shift.yaml")
    shift = Shift(Coordinator(scenario), FleetSimulator(scenario), jobs=1)
    assert Memory is Checkpoint
    assert shift.foreman is shift.job_generator is not None


# The coordinator's page.


def row_of(spec):
    if isinstance(default := spec.default, str):
        default = f"`{default}`" if default else "empty"
    else:
        default = str(default).lower() if isinstance(default, bool) else f"{default:g}"
    return f"| `{spec.name}` | {default} | {spec.help} |"


def test_the_followers_parameters_are_listed():
    for spec in (*FollowerSettings.specs(), *FOLLOWER_SPECS):
        assert row_of(spec).removesuffix(" |") in text_of("docs/followers.md") + text_of(
            "docs/nav2.md"
        )


def test_the_coordinators_parameters_and_states_are_listed():
    text = text_of("docs/coordinator.md")
    for spec in CoordinatorSettings.specs():
        assert row_of(spec) in text
    for heading, states in ("A robot's states", Activity), ("A job's states", JobState):
        for state in states:
            assert f"| `{state.value}` |" in section("docs/coordinator.md", heading)


# All pages.


def test_every_option_is_listed_with_its_default():
    rows = re.findall(r"^\| `(\w+)` \| `([\w.]+)` \| (.*) \|$", text_of("docs/options.md"), re.M)
    assert rows == [(spec.name, str(spec.default).lower(), spec.help) for spec in OPTION_SPECS]


def test_the_readme_links_to_every_page():
    for page in (ROOT / "docs").glob("*.md"):
        assert f"(docs/{page.name})" in text_of("README.md")


def anchor_of(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", text_of(page)):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in map(anchor_of, headings), f"{target}#{anchor}"


def test_the_nav2_example_has_room_for_its_margins_at_every_station():
    scenario = load_scenario(ROOT / "examples/nav2_shift.yaml")
    robot = scenario.robots[0]
    assert f"tracking_margin: {robot.vehicle.tracking_margin}" in text_of("docs/nav2.md")
    for station in scenario.stations.values():
        trip = dataclasses.replace(scenario, robots=[dataclasses.replace(robot, goal=station.pose)])
        assert plan_fleet(trip).solved


def test_the_nav2_parameter_files_suit_the_examples_vehicle():
    def server(name):
        text = (ROOT / f"config/nav2_{name}.yaml").read_text()
        return yaml.safe_load(text)["/**/controller_server"]["ros__parameters"]

    tug = load_scenario(ROOT / "examples/nav2_shift.yaml").robots[0].vehicle
    for each in map(server, ["pure_pursuit", "mppi"]):
        assert 2 * each["goal_checker"]["xy_goal_tolerance"] <= tug.arrival_tolerance
    pursuit, mppi = server("pure_pursuit")["FollowPath"], server("mppi")["FollowPath"]
    lookahead = min(pursuit["lookahead_time"] * tug.max_speed, pursuit["max_lookahead_dist"])
    assert lookahead > tug.max_speed * (0.3 + tug.max_speed / (2 * tug.max_acceleration))
    assert mppi["vx_max"] == -mppi["vx_min"] == tug.max_speed
    assert mppi["wz_max"] >= tug.max_speed / mppi["AckermannConstraints"]["min_turning_r"]
