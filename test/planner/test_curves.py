"""Curves against OMPL, and the cost table against the curves."""

import itertools
import math

import numpy as np
import pytest

from carchase_planner import _core

REEDS_SHEPP = (1, 1, 1, 0)
DUBINS = (1, math.inf, 1, 0)
PENALISED = (1, 2, 1.05, 0.3)


def random_pairs(count, seed):
    random = np.random.default_rng(seed)
    for reach in random.choice([0.05, 1.0, 3.0, 20.0], count):
        scale = [reach, reach, math.pi]
        yield tuple(random.uniform(-1, 1, 3) * scale), tuple(random.uniform(-1, 1, 3) * scale)


def lattice_pairs():
    """Poses at which circles just touch or coincide."""
    places = np.arange(-4, 4.5, 1.0)
    for x, y, quarter in itertools.product(places, places, range(4)):
        yield (0.0, 0.0, 0.0), (x, y, quarter * math.pi / 2)


def drive(pose, moves):
    x, y, yaw = pose
    for length, turn in moves:
        chord = length * np.sinc(turn / (2 * math.pi))
        x, y = x + chord * math.cos(yaw + turn / 2), y + chord * math.sin(yaw + turn / 2)
        yaw += turn
    return x, y, yaw


@pytest.mark.parametrize(("name", "costs"), [("ReedsShepp", REEDS_SHEPP), ("Dubins", DUBINS)])
def test_lengths_are_those_of_ompl(name, costs):
    base = pytest.importorskip("ompl.base")
    radius = 1.3
    space = getattr(base, f"{name}StateSpace")(radius)
    states = space.allocState(), space.allocState()
    for pair in random_pairs(8000, seed=1):
        for state, (x, y, yaw) in zip(states, pair, strict=True):
            state.setX(x)
            state.setY(y)
            state.setYaw(yaw)
        _, moves = _core.curve(*pair, radius, costs)
        assert sum(abs(length) for length, _ in moves) == pytest.approx(
            space.distance(*states), abs=1e-5
        )


@pytest.mark.parametrize("costs", [REEDS_SHEPP, DUBINS, PENALISED])
def test_curves_end_on_the_goal_without_waste(costs):
    forward, reverse, turning, cusp = costs
    for start, goal in itertools.chain(random_pairs(3000, seed=2), lattice_pairs()):
        cost, moves = _core.curve(start, goal, 1.0, costs)
        x, y, yaw = drive(start, moves)
        assert math.hypot(x - goal[0], y - goal[1]) < 1e-6
        assert abs(math.remainder(yaw - goal[2], 2 * math.pi)) < 1e-6
        assert all(abs(length) > 1e-8 and abs(turn) in (0, abs(length)) for length, turn in moves)
        kinds = [(np.sign(length), np.sign(turn)) for length, turn in moves]
        assert all(a != b for a, b in itertools.pairwise(kinds))
        cusps = sum(a[0] != b[0] for a, b in itertools.pairwise(kinds))
        assert cusps <= 2 or costs is PENALISED
        assert cost == pytest.approx(
            cusps * cusp
            + sum(
                abs(length) * (forward if length > 0 else reverse) * (turning if turn else 1)
                for length, turn in moves
            )
        )


@pytest.mark.parametrize(
    ("goal", "moves"),
    [
        ((0, 0, 0), []),
        ((5, 0, 0), [(5, 0)]),
        ((-5, 0, 0), [(-5, 0)]),
        ((2, 2, math.pi / 2), [(math.pi, math.pi / 2)]),
        ((0, -4, math.pi), [(2 * math.pi, -math.pi)]),
    ],
)
def test_plain_cases_are_one_move(goal, moves):
    assert np.allclose(_core.curve((0, 0, 0), goal, 2.0, (1, 1.01, 1, 0))[1], moves)


def test_penalties_never_choose_a_dearer_curve_than_the_shortest():
    for pair in random_pairs(2000, seed=3):
        cost = _core.curve(*pair, 1.0, PENALISED)[0]
        assert cost <= _core.curve(*pair, 1.0, (1, math.inf, 1.05, 0.3))[0] + 1e-9
        assert cost >= _core.curve(*pair, 1.0, REEDS_SHEPP)[0] - 1e-9


@pytest.mark.parametrize(
    ("costs", "nearest", "epsilon"),
    [
        (PENALISED, 0.5, 0.55),
        (PENALISED, 2, 0.13),
        (PENALISED, 4, 0.03),
        (REEDS_SHEPP, 0.5, 0.09),
        (DUBINS, 8, 0.01),
    ],
)
def test_the_table_overestimates_by_at_most_epsilon(costs, nearest, epsilon):
    random = np.random.default_rng(4)
    count = 50_000
    spans = nearest * 100 ** (random.random(count) ** 3)
    ratios = [
        _core.table_cost((0, 0, a), (span, 0, b), 1.0, costs)
        / _core.curve((0, 0, a), (span, 0, b), 1.0, costs)[0]
        for span, (a, b) in zip(spans, random.uniform(-math.pi, math.pi, (count, 2)), strict=True)
    ]
    assert max(ratios) <= 1 + epsilon
    assert np.median(ratios) == pytest.approx(1, abs=0.005)
