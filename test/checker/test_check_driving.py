"""The final check judges motion, not how it was sampled or rounded."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import Plan, Pose, Status, check_plan, load_plan, plan_fleet
from carchase_planner.formats.plans.parts import trajectory_from

from helpers.scenes import FLOOR, FORKLIFT, LADEN, TRAIN, TUG, fleet, moved, two_rooms


def faults_of(t, x, y, yaw, vehicle=TUG):
    t, x, y, yaw = np.array(np.broadcast_arrays(t, x, y, yaw), float)
    scenario = fleet(FLOOR, ((x[0], y[0], yaw[0]), (x[-1], y[-1], yaw[-1])), vehicle=vehicle)
    plan = Plan(
        Status.SOLVED, trajectories=[trajectory_from("r0", {"t": t, "x": x, "y": y, "yaw": yaw})]
    )
    return " ".join(check_plan(scenario, plan).faults)


@pytest.mark.parametrize("count", [2, 101, 20_001])
def test_no_density_hides_a_fault(count):
    s = np.linspace(0, 1, count)
    assert faults_of(10 * s, 2 + 10 * s, 5, 0) == ""
    assert "sideways" in faults_of(10 * s, 5, 3 + 4 * s, 0)
    assert "sideways" in faults_of(10 * s, 2 + 10 * s, 5 + 0.1 * s, 0)
    assert "too tightly" in faults_of(10 * s, 5, 5, 3 * s)
    assert "speed limit" in faults_of(0.01 * s, 2 + 10 * s, 5, 0)
    assert "speed limit" in faults_of(9.9 * s, 2 + 10 * s, 5, 0)
    assert "speed limit" in faults_of(10 * s, 12 - 8 * s, 5, 0, FORKLIFT)
    assert "reverses" in faults_of(10 * s, 5 - 0.1 * s, 5, 0, TRAIN)
    for radius, fault in (0.8, False), (0.78, True):
        circle = 5 + radius * np.sin(3 * s), 5 - radius * np.cos(3 * s), 3 * s
        assert ("too tightly" in faults_of(10 * s, *circle)) == fault


def test_neither_a_slow_stretch_nor_the_way_back_makes_up_for_a_fault():
    t = np.linspace(0, 20, 40_001)
    assert "speed limit" in faults_of(t, np.interp(t, [0, 10, 11, 20], [2, 2, 3.2, 3.2]), 5, 0)
    assert "sideways" in faults_of(t, 5, np.interp(t, [0, 10, 20], [5, 6, 5]), 0)


def test_poses_that_are_rounded_more_coarsely_than_they_are_spaced_pass():
    turned = np.linspace(0, 1, 2001)
    arc = np.round([5 + np.sin(turned), 5 - np.cos(turned), turned], 3)
    assert faults_of(20 * turned, *arc) == ""


def test_shivering_does_not_pay_for_spinning():
    s = np.linspace(0, 1, 20_001)
    shiver = 4e-4 * (np.arange(len(s)) % 2)
    place = 5 + shiver * np.cos(s), 5 + shiver * np.sin(s)
    assert "too tightly" in faults_of(0.1 * s, *place, s)
    assert "too tightly" in faults_of(100 * s, *place, s, TRAIN)


def ramps(t, acceleration):
    """From rest at t=5 to 1 m/s and back to rest, 5 m on."""

    def ramp(start):
        since = np.maximum(t - start, 0)
        return acceleration * since**2 / 2

    return 2 + ramp(5) - ramp(5 + 1 / acceleration) - ramp(10) + ramp(10 + 1 / acceleration)


@pytest.mark.parametrize("period", [0.1, 0.037, 0.001])
def test_ramps_are_needed_however_they_are_sampled(period):
    t = np.r_[0, np.arange(5, 13, period), 30]
    assert faults_of(t, ramps(t, 0.5), 6, 0, LADEN) == ""
    assert faults_of(t, ramps(t, 0.5).round(3), 6, 0, LADEN) == ""
    assert "accelerates" in faults_of(t, ramps(t, 0.55), 6, 0, LADEN)
    assert "accelerates" in faults_of(t, 2 + np.clip(t - 5, 0, 5), 6, 0, LADEN)


def test_a_long_sample_does_not_hide_a_missing_ramp():
    assert "accelerates" in faults_of([0, 10], [2, 12], 6, 0, LADEN)


DOORWAY = fleet(two_rooms(1.4), ((2, 2, 3), (12, 6, 0)), ((12, 2, 1), (3, 6, math.pi), LADEN))


@pytest.mark.parametrize("frame", [Pose(0, 0, 0), Pose(612_345.6, 5_432_109.8, 0.7)])
@pytest.mark.parametrize("spacing", [0.0, 0.001])
def test_honest_plans_pass_dense_rounded_and_far_from_the_origin(frame, spacing, tmp_path):
    scenario = moved(DOORWAY, frame)
    plan = plan_fleet(scenario, clearance=0.1, sample_spacing=spacing)
    plan.save(tmp_path / "poses_only.yaml")
    assert check_plan(scenario, load_plan(tmp_path / "poses_only.yaml")).faults == []
    for each in plan.trajectories:
        for name in "x", "y", "yaw", "velocity", "curvature":
            setattr(each, name, getattr(each, name).round(4))
    assert check_plan(scenario, plan, clearance=0.1).faults == []


@pytest.mark.parametrize("spacing", [0.0, 0.001])
@pytest.mark.parametrize("robot", [0, 1])
@pytest.mark.parametrize("name", ["velocity", "curvature"])
def test_stated_rates_must_agree_with_the_poses(name, robot, spacing):
    plan = plan_fleet(DOORWAY, sample_spacing=spacing)
    honest = plan.trajectories[robot]
    true = getattr(honest, name)

    def faults(**fields):
        plan.trajectories[robot] = dataclasses.replace(honest, **fields)
        return " ".join(check_plan(DOORWAY, plan).faults)

    spike = true + 5 * (np.arange(len(true)) == np.abs(honest.steps()[0]).argmax())
    for wrong in -true, 0.9 * true, 0 * true, spike:
        assert f"r{robot} has a {name} that its poses contradict" in faults(**{name: wrong})
    for malformed in true[1:], true * math.nan:
        assert f"{name} must be empty, or hold a finite" in faults(**{name: malformed})
    assert faults(**{name: np.empty(0)}) == ""
    assert faults(velocity=0 * true, curvature=0 * true) == ""
