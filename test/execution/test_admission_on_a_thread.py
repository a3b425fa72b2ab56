"""Plans that are admitted on another thread, while the fleet drives on."""

import math

import pytest

from carchase_planner import InputError

from helpers.handmade_plans import (
    LEFT,
    STRAIGHT,
    assert_ends_at,
    line,
    loop_of,
    plan_of,
    trajectory,
)


def admit_slowly(loop, plan, seconds):
    intake = loop.executor.begin_intake(plan, loop.simulator.time)
    loop.run_until(loop.simulator.time + seconds)
    intake.work()
    return loop.executor.end_intake(intake, loop.simulator.time)


@pytest.mark.parametrize("seconds", [0.1, 4])
@pytest.mark.parametrize("ahead", [0, 2])
def test_a_robot_does_not_drive_past_its_new_start_and_the_others_go_on(seconds, ahead):
    own, other = line("a", (3, 5, 0), 14), line("b", (3, 8, 0), 14)
    loop = loop_of(own, other)
    loop.accept(plan_of(own, other))
    loop.run_until(3)
    x = loop.simulator.poses[0][0] + ahead
    replacement = trajectory("a", (x, 5, 0), (1, -LEFT), (1, STRAIGHT), start_time=3 + ahead)
    assert admit_slowly(loop, plan_of(replacement), seconds)
    assert loop.simulator.speeds[1] > 0.9
    loop.run()
    assert math.dist(loop.simulator.poses[0][:2], replacement.pose(-1)[:2]) < 0.05


def test_a_robot_goes_on_if_its_new_plan_is_refused():
    own = line("a", (3, 5, 0), 14)
    loop = loop_of(own)
    loop.accept(plan_of(own))
    loop.run_until(3)
    with pytest.raises(InputError, match="cannot get to the start"):
        admit_slowly(loop, plan_of(line("a", (9, 9, 0), 2, start_time=3)), 3)
    assert_ends_at(loop, own)


def test_an_admission_that_a_cancel_has_overtaken_must_begin_again():
    own, other = line("a", (3, 5, 0), 14), line("b", (3, 8, 0), 14)
    loop = loop_of(own, other)
    loop.accept(plan_of(own))
    intake = loop.executor.begin_intake(plan_of(other), 0.0)
    intake.work()
    loop.executor.cancel()
    assert not loop.executor.end_intake(intake, 0.0)
    assert loop.executor.driven == ["a"]
