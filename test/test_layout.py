"""In both languages, each part uses only the parts above it."""

import ast
import re

import pytest

from helpers import ROOT

CORE, PACKAGE = ROOT / "carchase_core", ROOT / "carchase_planner"
CORE_LAYERS = ["shared", "geometry", "vehicle", "map", "traffic", "cache", "heuristics", "search"]
CORE_LAYERS += ["solvers", "postprocess", "timing", "validation", "certification", "lifelong"]
CORE_LAYERS += ["control", "solve", "bindings"]
# Parts that must stay independent of more than their place in the list asks.
CORE_LIMITS = {
    "cache": {"shared"},
    "validation": {"shared", "geometry", "vehicle", "map"},
    "control": {"shared", "geometry", "vehicle", "map"},
}
# Parts on one line use nothing of each other. A module belongs to the longest name that begins it.
PYTHON_LAYERS = [
    ["model", "_core", "interrupts"],
    ["core_input", "advice", "demo"],
    ["planner", "checker"],
    ["formats.atomic", "formats.limits"],
    ["formats.text", "formats.pictures"],
    ["formats.maps", "formats.vehicles"],
    ["formats.scenarios", "formats.plans"],
    ["formats"],
    ["robots"],
    ["robots.control"],
    ["robots.central"],
    ["robots.following"],
    ["simulation"],
    ["execution", "coordination", "gazebo"],
    ["drawing"],
    ["benchmark", "web"],
    ["ros"],
    ["ros.planner", "ros.executor", "ros.coordinator", "ros.simulator", "ros.follower"],
    ["cli"],
    ["__main__", "__init__"],
]
ROS_MODULES = r"/(rclpy|launch|ament_|carchase(\.|$)|\w+_(msgs|srvs|interfaces))"
PYTHON_RANKS = {part: rank for rank, parts in enumerate(PYTHON_LAYERS) for part in parts}


def core_part(path):
    first, *rest = path.relative_to(CORE).parts
    return first if rest else path.stem if path.stem in CORE_LAYERS else "shared"


def includes(path):
    names = re.findall(r'#\s*include\s*(?:"|<(?=carchase))([^">]*)', path.read_text("utf-8"))
    assert all(name.startswith("carchase_core/") and ".." not in name for name in names), path
    return {ROOT / name for name in names}


def all_includes(path):
    return {each for direct in includes(path) for each in (direct, *all_includes(direct))}


@pytest.mark.parametrize("part", CORE_LAYERS)
def test_a_part_of_the_core_includes_only_parts_above_it(part):
    files = [path for path in CORE.rglob("*.?pp") if core_part(path) == part]
    allowed = CORE_LIMITS.get(part, set(CORE_LAYERS[: CORE_LAYERS.index(part)])) | {part}
    assert files
    used = [(path.name, each) for path in files for each in includes(path)]
    assert [pair for pair in used if core_part(pair[1]) not in allowed] == []


def test_the_core_has_no_other_parts_and_only_its_bindings_know_the_outside():
    files = list(CORE.rglob("*.?pp"))
    assert {core_part(path) for path in files} == set(CORE_LAYERS)
    outside = r"pybind11|Python\.h|<fstream>|<filesystem>|rclcpp"
    knowing = {core_part(path) for path in files if re.search(outside, path.read_text("utf-8"))}
    assert knowing == {"bindings"}


@pytest.mark.parametrize("header", ["solve.hpp", "lifelong/live_schedule.hpp"])
def test_an_entry_point_does_not_expose_the_search(header):
    exposed = {core_part(each) for each in all_includes(CORE / header)}
    assert exposed
    assert not exposed & {"heuristics", "search", "solvers"}


def python_part(module):
    return max((part for part in PYTHON_RANKS if f"{module}.".startswith(f"{part}.")), key=len)


def imports():
    """Each module of the package with each name that it imports; its own have no prefix."""
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from ((".".join(parts), f"/{alias.name}") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [*parts[: -node.level]] if node.level else []
                base += [node.module] if node.module else []
                names = (".".join([*base, alias.name]) for alias in node.names)
                yield from ((".".join(parts), "/" * (not node.level) + name) for name in names)


def test_a_part_of_the_package_imports_only_parts_above_it():
    own = [(user, used) for user, used in imports() if not used.startswith("/")]
    upward = [
        (user, used)
        for user, used in own
        if python_part(user) != python_part(used)
        if PYTHON_RANKS[python_part(used)] >= PYTHON_RANKS[python_part(user)]
    ]
    # `Plan.save` is released, and imports this only when it is called.
    assert upward == [("model.plan", "formats.save_plan")]
    assert [pair for pair in imports() if pair[1].startswith("/carchase_planner")] == []


def test_driving_needs_no_file_formats_and_only_the_nodes_and_commands_know_ros():
    pairs = list(imports())
    driving = (used for user, used in pairs if user.startswith(("robots", "execution")))
    assert not [used for used in driving if "formats" in used]
    ros = (user for user, used in pairs if re.match(ROS_MODULES, used))
    assert {user.partition(".")[0] for user in ros} <= {"ros", "cli"}


def test_the_coordinator_knows_robots_only_through_their_adapters():
    used = {pair for pair in imports() if pair[0].startswith("coordination")}
    inner = {pair for pair in used if pair[1].startswith(("robots.control", "robots.central"))}
    assert inner == {("coordination.coordinator", "robots.central.CentralControl")}
    linked = {user for user, name in used if name.startswith("robots.following")}
    assert linked == {"coordination.coordinator", "coordination.shifts.shift"}
    texts = (path.read_text("utf-8") for path in (PACKAGE / "coordination").rglob("*.py"))
    assert not any("tracker" in text.lower() for text in texts)


def test_front_ends_know_the_coordinator_only_through_its_service_and_events():
    allowed = (
        r"coordination\.([A-Z]\w+$|simulate_shift|events|log|jobs|job_errors|shifts|site\.Site$)"
    )
    allowed += r"|coordination\.store\.records\."
    used = (used for user, used in imports() if user.startswith(("web", "ros", "cli")))
    inner = [each for each in used if each.startswith("coordination")]
    assert inner
    assert [each for each in inner if not re.match(allowed, each)] == []
