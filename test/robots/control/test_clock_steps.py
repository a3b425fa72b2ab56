"""Clocks that are set while robots drive, and times that are not finite."""

import math

import pytest

from carchase_planner import InputError
from carchase_planner.execution import RobotState
from carchase_planner.execution.report import report_on

from helpers.handmade_plans import LEFT, RIGHT, STRAIGHT, driving, plan_of, trajectory

BENDS = plan_of(trajectory("a", (5, 5, 0), (3, STRAIGHT), (2, LEFT), (2, RIGHT), (3, STRAIGHT)))
MOMENTS = [3.5, 4.5, 5.5, 6.5, 7.5]


def report_after(moment, set_clock):
    loop = driving(BENDS)
    loop.run_until(moment)
    set_clock(loop.simulator)
    loop.run_until(40)
    return loop, report_on(loop.simulator, BENDS)


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("seconds", [0.06, 0.1, 0.4, 1.5])
@pytest.mark.parametrize("robots_too", [True, False])
def test_robots_drive_on_through_a_small_step_back(moment, seconds, robots_too):
    _, report = report_after(moment, lambda each: each.step_clock(-seconds, robots_too))
    assert report.succeeded
    assert report.robots[0].tracking_error < 0.05


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("robots_too", [True, False])
def test_a_long_step_back_drops_the_plan_and_brakes_along_the_path(moment, robots_too):
    loop, report = report_after(moment, lambda each: each.step_clock(-3.2, robots_too))
    assert loop.executor.statuses(loop.simulator.clock)["a"].state in (
        (RobotState.CANCELLED,) if robots_too else (RobotState.CANCELLED, RobotState.STALE_ODOMETRY)
    )
    assert (loop.executor.finished, report.impossible_commands) == (True, [])
    assert report.robots[0].tracking_error < 0.06


@pytest.mark.parametrize("moment", MOMENTS)
@pytest.mark.parametrize("seconds", [-100, -0.7, -0.3, -0.1, 0.3, 100])
def test_a_robot_whose_own_clock_is_set_stays_on_its_path(moment, seconds):
    _, report = report_after(moment, lambda each: each.set_clock_skew("a", seconds))
    assert report.succeeded == (-0.5 < seconds < 2)
    assert report.robots[0].tracking_error < 0.06


@pytest.mark.parametrize("now", [math.nan, math.inf, None, "3"])
def test_a_time_that_is_no_number_is_refused_and_spoils_nothing(now):
    loop = driving(BENDS)
    loop.run_until(3)
    for call in (
        loop.executor.step,
        loop.executor.forget,
        lambda at: loop.executor.accept(BENDS, at),
    ):
        with pytest.raises(InputError, match="now must be a finite number"):
            call(now)
    loop.run()
    assert report_on(loop.simulator, BENDS).succeeded
