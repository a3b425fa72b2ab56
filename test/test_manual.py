"""The manual's examples and commands work, and its reference matches the code."""

import dataclasses
import inspect
import math
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from carchase_planner import Pose, coordination, load_plan, load_scenario, plan_fleet
from carchase_planner.coordination import (
    Activity,
    Coordinator,
    CoordinatorSettings,
    FleetService,
    JobState,
    Shift,
    Stop,
    events,
)
from carchase_planner.execution import (
    Checkpoint,
    ExecutorSettings,
    FleetExecutor,
    FleetSimulator,
    Memory,
    RobotState,
)
from carchase_planner.model.options import OPTION_SPECS

from helpers import ROOT
from helpers.pages import Client, served

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL)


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


def test_the_simulators_example_runs(beside_the_examples):
    assert run_python("docs/driving.md")["report"].succeeded


# Commands.


def commands_of(page):
    return [shlex.split(line, comments=True) for line in "".join(blocks(page, "sh")).splitlines()]


def run_command(words):
    """A command that serves the page gets a free port, and is ended once it has shown its site."""
    if "--web" not in words and words[0] != "edit":
        subprocess.run([sys.executable, "-m", "carchase_planner", *words], check=True, timeout=200)
        return
    words = ["0" if each == "8080" else each for each in words]
    with served(*words) as process, Client(process.url) as client:
        assert client.get("site")["layers"]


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


def test_the_coordinators_parameters_and_states_are_listed():
    text = text_of("docs/coordinator.md")
    for spec in CoordinatorSettings.specs():
        assert f"| `{spec.name}` | {spec.default:g} | {spec.help} |" in text
    for heading, states in ("A robot's states", Activity), ("A job's states", JobState):
        for state in states:
            assert f"| `{state.value}` |" in section("docs/coordinator.md", heading)


def test_the_coordinator_node_logs_its_events_at_the_stated_levels(start_node, probe, tmp_path):
    from std_srvs.srv import Trigger

    from carchase.msg import Vehicle
    from carchase.srv import SetRobot
    from carchase_planner.ros.job_client import JobClient

    log = tmp_path / "log"
    with log.open("w") as output:
        start_node("coordinator", str(ROOT / "examples/shift.yaml"), output=output)
    client = JobClient(probe, wait=60)
    client.send([Stop("nowhere")], lambda _: None)
    probe.call(Trigger, "coordinator/pause", Trigger.Request())
    vehicle = Vehicle(front=0.7, back=0.2, width=0.6, turning_radius=0.8, max_speed=1.0)
    for state in "in_service", "gone":
        request = SetRobot.Request(name="new", state=state, vehicle=vehicle)
        assert probe.call(SetRobot, "coordinator/set_robot", request).success
    for line in (
        r"\[WARN\].*job refused: .*nowhere",
        r"\[INFO\].*the fleet is paused",
        r"\[INFO\].*new is in service",
        r"\[INFO\].*new is leaving",
    ):
        assert probe.wait_until(lambda line=line: re.search(line, log.read_text()))
    client.close()


# Forklifts.


@pytest.fixture
def forklift(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("forklift.yaml").write_text(*blocks("docs/forklifts.md", "yaml"))
    return load_scenario("forklift.yaml")


def test_the_forklift_backs_out_and_drives_in_forks_first(forklift, ros):
    for _, *words in commands_of("docs/forklifts.md"):
        run_command(words)
    (trajectory,) = load_plan("plan.json").trajectories
    speeds = trajectory.velocity[trajectory.velocity != 0]
    assert speeds[0] < 0 < speeds[-1]


def test_a_forklift_that_is_faster_in_reverse_travels_with_its_forks_trailing(forklift):
    def share_in_reverse(**limits):
        (robot,) = forklift.robots
        robot = dataclasses.replace(robot, vehicle=dataclasses.replace(robot.vehicle, **limits))
        statistics = plan_fleet(dataclasses.replace(forklift, robots=[robot])).statistics
        return statistics.reverse_length / statistics.length

    assert share_in_reverse() < 0.3
    assert share_in_reverse(max_reverse_speed=1.25) > 0.7


class RearSteeredTruck:
    """A truck whose one rear wheel steers and drives. It shares no code with the simulator.

    Its state is the position of that wheel. Its odometry is of a point midway between the axles.
    """

    def __init__(self, robot):
        x, y, self.yaw = robot.start
        self.wheelbase = robot.vehicle.wheelbase
        self.x = x - self.wheelbase * math.cos(self.yaw)
        self.y = y - self.wheelbase * math.sin(self.yaw)
        self.speed = self.yaw_rate = 0.0

    def ahead_of_the_wheel(self, metres):
        x, y = self.x + metres * math.cos(self.yaw), self.y + metres * math.sin(self.yaw)
        return Pose(x, y, self.yaw)

    def roll(self, wheel_speed, wheel_angle, seconds, steps=50):
        # The fixed axle cannot slide, so the wheel's sideways motion swings the truck round it.
        self.speed = wheel_speed * math.cos(wheel_angle)
        self.yaw_rate = -wheel_speed * math.sin(wheel_angle) / self.wheelbase
        for _ in range(steps):
            self.x += wheel_speed * math.cos(self.yaw + wheel_angle) * seconds / steps
            self.y += wheel_speed * math.sin(self.yaw + wheel_angle) * seconds / steps
            self.yaw += self.yaw_rate * seconds / steps

    def odometry(self, now):
        from nav_msgs.msg import Odometry

        from carchase_planner.ros.conversion import pose_to_message, time_to_message

        message = Odometry()
        message.header.stamp = time_to_message(now)
        message.pose.pose = pose_to_message(self.ahead_of_the_wheel(self.wheelbase / 2))
        twist = message.twist.twist
        twist.linear.x, twist.angular.z = self.speed, self.yaw_rate
        twist.linear.y = -self.yaw_rate * self.wheelbase / 2
        return message


@pytest.mark.parametrize(
    ("sign", "axle_offset", "arrives"), [(-1, -0.75, True), (1, -0.75, False), (-1, 0.75, False)]
)
def test_a_rear_steered_truck_needs_a_negated_angle_and_a_negative_axle_offset(
    forklift, namespace, sign, axle_offset, arrives
):
    pytest.importorskip("ackermann_msgs")
    from rclpy.node import Node
    from rclpy.parameter import Parameter

    from carchase_planner.ros.odometry import OdometryReader
    from carchase_planner.ros.robot_interface import RobotInterface

    offset = Parameter("axle_offset", value=axle_offset)
    node = Node("truck", namespace=namespace, parameter_overrides=[offset])
    reader = OdometryReader(node)
    node.destroy_node()
    interface = RobotInterface(namespace, {"command_type": "ackermann"})
    (robot,) = forklift.robots
    truck = RearSteeredTruck(robot)
    executor = FleetExecutor(ExecutorSettings(steer_at_rest=True, command_latency=0))
    executor.accept(plan_fleet(forklift), 0.0)

    period = 1 / executor.settings.control_rate
    for tick in range(round(40 / period)):
        now = tick * period
        executor.observe(robot.name, reader.read(robot.name, truck.odometry(now), "map"))
        drive = interface.message(executor.step(now)[robot.name], robot.vehicle, now, "").drive
        wheel_speed = drive.speed / math.cos(drive.steering_angle)
        truck.roll(wheel_speed, sign * drive.steering_angle, period)

    miss = math.dist(truck.ahead_of_the_wheel(truck.wheelbase), robot.goal)
    state = executor.status(robot.name, now).state
    assert (miss < 0.05, state is RobotState.ARRIVED) == (arrives, arrives), (miss, state)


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
