"""Samples and comparisons for the tests of files and commands."""

import dataclasses

import numpy as np

from carchase_planner import (
    DiscMap,
    GridMap,
    PassingOrder,
    Plan,
    Pose,
    Robot,
    Scenario,
    Statistics,
    Status,
    Trajectory,
    Vehicle,
)
from carchase_planner.cli.main import main

from helpers import ROOT
from helpers.scenes import TUG

FORMAT_1 = ROOT / "test" / "data" / "format1"
SCENARIO = """\
# Two robots in a yard
map:
  dimensions: [30, 12.5]
  obstacles:
    - [10, 6, 0.8]
vehicles:
  tug: {front: 0.7, back: 0.2, width: 0.6, turning_radius: 0.8, max_speed: 1.0}
  cart:
    front: 1.2
    back: 0.3
    width: 0.9
    turning_radius: 1.5
    max_speed: 0.5
    forward_only: true
robots:
  - {name: r0, vehicle: tug, start: [2, 3, 0], goal: [20, 9, 1.57]}
  - name: Käfer
    vehicle: cart
    start: [25.5, 3, -3.14]
    goal: [4, 9, 0]
"""
CART = Vehicle(1.2, 0.3, 0.9, 1.5, 0.5, forward_only=True)
YARD = Scenario(
    DiscMap((30, 12.5), [(10, 6, 0.8)]),
    [
        Robot("r0", TUG, Pose(2, 3, 0), Pose(20, 9, 1.57)),
        Robot("Käfer", CART, Pose(25.5, 3, -3.14), Pose(4, 9, 0)),
    ],
)
BLOCK_STYLE = """\
statistics:
  cost: 6.3
  highLevelExpanded: 2
schedule:
  010:
    - x: 0
      y: 0
      yaw: 0
      t: 0
    - {X: "3", y: 3, yaw: -1.5707963267948966, t: 2}
    - {x: 3, y: 1, yaw: -1.5707963267948966, t: 3e0}
"""
CLCBS = """\
agents:
  - start: [10, 19, -1.57]
    name: agent0
    goal: [25, 23, 0.5]
map:
  dimensions: [50, 40]
  obstacles:
    - [15, 17.5]
    - [-1, -1, 2]
"""
MAP = """\
image: site.pgm
resolution: 0.05
origin: [-1.5, 2, 0.5]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""
AWKWARD_NAMES = [
    *("010", "no", "null", "~", "1e3", "<<", " a ", "a: b", "#x", "x-1", "- a", "{", '"', "\\"),
    *("a\nb", "\t", "\0", "\x85", "\u2028", "\ufeff", "a:\xa0b", "Käfer", "机器人", "🚜"),
    *("=1+1", "<b>&", "$x$", "🚜" * 200, "\x01" * 200),
]


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def carchase(capsys, *words):
    """Runs the command in this process: its exit code, standard output and standard error."""
    try:
        code = main([str(word) for word in words])
    except SystemExit as stop:
        code = stop.code
    return code, *capsys.readouterr()


def edited(text, old, new):
    assert old in text
    return text.replace(old, new)


def lanes(count, names=None):
    """Robots that drive 8 m straight ahead, side by side."""
    names = names or [f"r{index}" for index in range(count)]
    robots = [
        Robot(name, TUG, Pose(1, 1 + 2 * index, 0), Pose(9, 1 + 2 * index, 0))
        for index, name in enumerate(names)
    ]
    return Scenario(DiscMap((12, 2 * count)), robots)


def straight_plan(scenario):
    """Every robot goes from start to goal in one step of 8 s, come what may."""
    trajectories = [
        Trajectory(
            robot.name,
            *np.array([[0, *robot.start, 1, 0], [8, *robot.goal, 0, 0]], float).T,
            robot.vehicle,
        )
        for robot in scenario.robots
    ]
    return Plan(Status.SOLVED, trajectories=trajectories)


def _numbers(rng, count):
    """Of every size, and some so round that Python writes them as `1e-07`."""
    mantissas = np.where(rng.random(count) < 0.3, 1.0, rng.normal(size=count))
    return mantissas * 10.0 ** rng.integers(-9, 7, count)


def _pose(rng):
    return Pose(*_numbers(rng, 3).tolist())


def _vehicle(rng):
    optional = rng.uniform(0.01, 3, 2) * rng.integers(0, 2, 2)
    return Vehicle(*rng.uniform(0.01, 9, 5), *optional, bool(rng.integers(2)))


def _names(rng):
    return [AWKWARD_NAMES[i] for i in rng.permutation(len(AWKWARD_NAMES))[: rng.integers(1, 7)]]


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        values = [-1, 0, 100] if seed % 4 == 1 else np.arange(-1, 101)
        cells = rng.choice(values, rng.integers(1, 30, 2)).astype(np.int8)
        site = GridMap(cells, rng.uniform(0.001, 2), _pose(rng))
    else:
        discs = [(*_numbers(rng, 2), rng.uniform(0.1, 3)) for _ in range(rng.integers(4))]
        site = DiscMap(tuple(rng.uniform(1, 500, 2)), discs, seed % 4 == 0)
    vehicles = [Vehicle()] if seed % 3 == 0 else [_vehicle(rng) for _ in range(3)]
    robots = [
        Robot(name, vehicles[rng.integers(len(vehicles))], _pose(rng), _pose(rng))
        for name in _names(rng)
    ]
    return Scenario(site, robots)


def random_plan(seed):
    rng = np.random.default_rng(seed)
    names = _names(rng)
    figures = {
        name: int(rng.integers(2**62)) if isinstance(default, int) else rng.random() * 1e-7
        for name, default in vars(Statistics()).items()
    }
    plan = Plan(Status.SOLVED, names[0], statistics=Statistics(**figures))
    if seed % 5 == 0:
        return dataclasses.replace(plan, status=Status(rng.integers(2, 13)), robots_at_fault=names)
    for name in names:
        count = rng.integers(1, 40)
        columns = [np.cumsum(rng.random(count)), *(_numbers(rng, count) for _ in range(5))]
        vehicle = _vehicle(rng) if rng.integers(4) else None
        plan.trajectories.append(Trajectory(name, *columns, vehicle, rng.random() * 2e9))
    rules = rng.integers(40)
    leader, follower = rng.integers(len(names), size=(2, rules)).astype(np.uint32)
    plan.passing_order = PassingOrder(names, leader, rng.random(rules), follower, rng.random(rules))
    return plan


def plain(value):
    """Dataclasses and arrays as dicts and lists, which compare by content."""
    if dataclasses.is_dataclass(value):
        return {name: plain(each) for name, each in vars(value).items()}
    if isinstance(value, np.ndarray):
        return value.dtype.name, value.tolist()
    return [plain(each) for each in value] if isinstance(value, list | tuple) else value
