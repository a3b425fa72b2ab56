"""Swept footprints against shapely: no missed contact, and no false one beyond a small slack."""

import math

import numpy as np
import pytest

from carchase_planner import DiscMap, GridMap, Options, Vehicle, _core
from carchase_planner.core_input import core_map

from helpers.shapely_judge import footprints, shapely, walls

SLACK = 0.05


def random_sweep(random, low, high):
    """(front, back, width, x, y, yaw, length, turn), and the shape that it covers."""
    front, back, width = random.uniform([0.2, 0, 0.1], [1.5, 0.5, 1])
    x, y, yaw = *random.uniform(low, high, 2), random.uniform(-math.pi, math.pi)
    length = random.choice([0, 1, 1, 1]) * random.uniform(-0.8, 0.8)
    turn = random.choice([0, 1, 1]) * random.uniform(-0.45, 0.45) * (length != 0)
    part = np.linspace(0, 1, 25)
    chord = part * length * np.sinc(part * turn / (2 * math.pi))
    heading = yaw + part * turn / 2
    poses = np.c_[x + chord * np.cos(heading), y + chord * np.sin(heading), yaw + part * turn]
    shape = shapely.multipolygons(footprints(Vehicle(front, back, width), poses))
    return (front, back, width, x, y, yaw, length, turn), shape


def assert_agrees(verdicts, distances, gap):
    verdicts, distances = np.array(verdicts), np.array(distances)
    touching, clear = distances <= max(0, gap - 1e-3), distances > gap + SLACK
    assert verdicts[touching].all()
    assert not verdicts[clear].any()
    assert min(touching.sum(), clear.sum()) > len(verdicts) / 10


@pytest.mark.parametrize("gap", [0, 0.2])
def test_sweeps_against_each_other(gap):
    random = np.random.default_rng(1)
    pairs = [(random_sweep(random, 0, 2.5), random_sweep(random, 0, 2.5)) for _ in range(1000)]
    verdicts = [_core.sweeps_meet(a[0], b[0], gap) for a, b in pairs]
    assert verdicts == [_core.sweeps_meet(b[0], a[0], gap) for a, b in pairs]
    assert_agrees(verdicts, [a[1].distance(b[1]) for a, b in pairs], gap)


def speckled_grid(resolution):
    random = np.random.default_rng(2)
    side = round(10 / resolution) + 3
    cells = np.zeros((side, side), np.int8)
    for row, column, size in random.integers([0, 0, 1], [side, side, 1 + 1 / resolution], (8, 3)):
        patch = cells[row : row + size, column : column + size]
        patch[:] = random.choice([0, 100, -1], patch.shape, p=[0.6, 0.3, 0.1])
    return GridMap(cells, resolution)


@pytest.mark.parametrize("gap", [0, 0.2])
@pytest.mark.parametrize(
    "site",
    [
        speckled_grid(0.03),
        speckled_grid(0.07),
        speckled_grid(0.5),
        DiscMap((10, 10), [(2, 3, 0.05), (7, 7, 1.5), (5, 2, 0.4), (-0.5, 8, 1), (30, 30, 1)]),
    ],
)
def test_sweeps_against_the_map(site, gap):
    random = np.random.default_rng(3)
    sweeps = [random_sweep(random, 0, 10) for _ in range(400)]
    placed, obstacles = core_map(site, Options()), walls(site)
    assert_agrees(
        [_core.sweep_hits(placed, values, gap) for values, _ in sweeps],
        [0 if obstacles.intersects(shape) else obstacles.distance(shape) for _, shape in sweeps],
        gap,
    )


def test_a_post_between_the_ends_of_a_move_is_hit():
    site = core_map(DiscMap((10, 10), [(5, 5, 0.01)]), Options())
    assert _core.sweep_hits(site, (0.2, 0.1, 0.2, 4, 5, 0, 2, 0), 0)
    assert not _core.sweep_hits(site, (0.2, 0.1, 0.2, 4, 5.12, 0, 2, 0), 0)
