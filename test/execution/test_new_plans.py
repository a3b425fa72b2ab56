"""Plans that arrive while robots drive."""

import dataclasses
import math

import numpy as np
import pytest

from carchase_planner import InputError, Plan, Status
from carchase_planner.execution import RobotState

from helpers.handmade_plans import (
    LEFT,
    STRAIGHT,
    assert_ends_at,
    crossing,
    line,
    loop_of,
    plan_of,
    status,
    trajectory,
)
from helpers.scenes import LADEN

NORTH = math.pi / 2


def under_way(plan, time, *others):
    loop = loop_of(*plan.trajectories, *others)
    loop.accept(plan)
    loop.run_until(time)
    return loop


def turn_off(name, start, start_time, **keywords):
    return trajectory(name, start, (1.2, LEFT), (2, STRAIGHT), start_time=start_time, **keywords)


@pytest.mark.parametrize("x", [11, 15], ids=["on the way", "at the goal"])
def test_a_replacement_that_starts_ahead_is_driven_to(x):
    loop = under_way(plan_of(line("a", (5, 5, 0), 10)), 3)
    replacement = turn_off("a", (x, 5, 0), x - 5)
    loop.accept(plan_of(replacement))
    assert_ends_at(loop, replacement)
    assert loop.simulator.driven()[0].velocity.min() == 0


def test_a_replacement_from_a_moving_robots_pose_is_backed_up_to():
    loop = under_way(plan_of(trajectory("a", (5, 5, 0), (3, STRAIGHT), (3, LEFT))), 3.3)
    replacement = trajectory("a", loop.simulator.poses[0], (2, -LEFT), start_time=3.3)
    loop.accept(plan_of(replacement))
    assert_ends_at(loop, replacement)
    assert loop.simulator.driven()[0].velocity.min() < 0


def test_a_replacement_that_runs_on_the_same_way_is_joined_without_reversing():
    loop = under_way(plan_of(line("a", (5, 5, 0), 10)), 4)
    replacement = trajectory("a", loop.simulator.poses[0], (3, STRAIGHT), (1, LEFT), start_time=4)
    loop.accept(plan_of(replacement))
    assert_ends_at(loop, replacement)
    assert loop.simulator.driven()[0].velocity.min() == 0


def test_a_robot_that_stopped_blind_is_not_taken_to_be_where_it_was_last_seen():
    loop = under_way(plan_of(line("a", (5, 5, 0), 10)), 4)
    replacement = turn_off("a", loop.simulator.poses[0], 8)
    loop.silenced.add("a")
    loop.run_until(8)
    loop.accept(plan_of(replacement))
    loop.silenced.clear()
    assert_ends_at(loop, replacement)


def test_cancel_lets_the_fleet_be_planned_again_from_where_it_stands():
    loop = under_way(crossing(), 3)
    loop.executor.cancel()
    loop.run()
    now = loop.simulator.time
    assert now < 7
    assert {each.state for each in loop.executor.statuses(now).values()} == {RobotState.CANCELLED}
    back = line("east", loop.simulator.poses[0], -2, start_time=now)
    loop.accept(plan_of(back))
    assert_ends_at(loop, back)


def test_a_new_plan_rescues_a_robot_that_is_off_its_path():
    loop = loop_of(trajectory("a", (5, 6, 0)))
    loop.accept(plan_of(line("a", (5, 5, 0), 5)))
    loop.run_until(2)
    assert loop.executor.statuses(2)["a"].state is RobotState.OFF_PATH
    rescue = line("a", (5, 6, 0), 3, start_time=2)
    loop.accept(plan_of(rescue))
    assert_ends_at(loop, rescue)


@pytest.mark.parametrize("first", ["east", "north"])
def test_a_new_robot_leads_or_follows_a_reserved_one(first):
    east = line("east", (5, 10, 0), 10, start_time=3)
    before = line("east", (3, 10, 0), 2)
    north = line("north", (10, 7, NORTH), 6, start_time=3.5 if first == "north" else 7)
    rule = ("north", 1.9, "east", 5.6) if first == "east" else ("east", 3.9, "north", 3.6)
    # The rule's distances are along east's latest trajectory, not all that it has driven.
    loop = under_way(plan_of(before), 1, north)
    loop.accept(plan_of(east))
    loop.run_until(3.5)
    loop.accept(plan_of(north, rules=[rule], reserved=["east"]))
    loop.simulator.stall(first, 15)
    loop.run_until(18)
    second = loop.simulator.names.index(rule[0])
    assert 8 < loop.simulator.poses[second, second] < 8.93
    assert_ends_at(loop, east, north)


def test_a_new_robot_gives_way_to_one_that_the_planner_thinks_has_passed():
    east, north = line("east", (5, 10, 0), 10), line("north", (10, 7, NORTH), 6, start_time=12)
    loop = under_way(plan_of(east), 4.8, north)
    loop.simulator.stall("east", 20)
    loop.run_until(12)
    loop.accept(plan_of(north, reserved=["east"]))
    assert_ends_at(loop, east, north)


def test_old_rules_outlive_a_plan_for_other_robots():
    other = line("other", (30, 30, 0), 2, start_time=4.8)
    loop = under_way(crossing(), 4.8, other)
    loop.simulator.stall("east", 10)
    loop.accept(plan_of(other, reserved=["east", "north"]))
    assert_ends_at(loop, *crossing().trajectories, other)


def test_old_rules_outlive_a_next_job_for_their_leader_or_follower():
    loop = under_way(crossing(), 4.8)
    loop.simulator.stall("east", 15)
    jobs = line("east", (15, 10, 0), 2, start_time=13), line("north", (10, 15, NORTH), 2)
    jobs[1].start_time = 13
    loop.accept(plan_of(*jobs))
    assert_ends_at(loop, *jobs)


def test_a_follower_may_drive_on_when_its_leader_turns_off_before_the_crossing():
    loop = under_way(crossing(), 1)
    replacement = trajectory("east", (7, 10, 0), (1.2, LEFT), start_time=2)
    loop.accept(plan_of(replacement, reserved=["north"]))
    assert_ends_at(loop, replacement, crossing().trajectories[1])


def test_a_rule_implied_through_a_replanned_robot_survives():
    east, north = crossing().trajectories
    middle = trajectory("middle", (14, 14, -3 * math.pi / 4), 5.0, (12, STRAIGHT))
    rules = [("middle", 4.0, "east", 6.0), ("north", 3.9, "middle", 7.0)]
    loop = under_way(plan_of(east, north, middle, rules=rules), 4.8)
    loop.simulator.stall("east", 10)
    away = line("middle", (14, 14, -3 * math.pi / 4), -2, start_time=4.8)
    loop.accept(plan_of(away, reserved=["east", "north"]))
    assert_ends_at(loop, east, north, away)


def test_the_same_plan_twice_changes_nothing_that_matters():
    loop = under_way(crossing(), 3)
    loop.accept(crossing())
    loop.simulator.stall("east", 6)
    assert_ends_at(loop, *crossing().trajectories)


def changed(path, **fields):
    return plan_of(dataclasses.replace(path, **fields))


def with_order(plan, **fields):
    plan.passing_order = dataclasses.replace(plan.passing_order, **fields)
    return plan


FAR = line("far", (30, 30, 0), 2, start_time=3)
NEAR = line("far", (13, 7, NORTH), 6, start_time=3)
BOTH = ["east", "north"]
RULE = {"rules": [("far", 1, "east", 1)], "reserved": BOTH}
REFUSED = {
    "TIMEOUT: too slow": Plan(Status.TIMEOUT, "too slow"),
    "has no vehicle": changed(FAR, vehicle=None),
    "width must be positive": changed(FAR, vehicle=dataclasses.replace(LADEN, width=0)),
    "x must be finite": changed(FAR, x=FAR.x * np.nan),
    "slides sideways": changed(FAR, y=FAR.x),
    "turns more tightly": changed(turn_off("far", (30, 30, 0), 3), vehicle=type(LADEN)()),
    "more than one trajectory": plan_of(FAR, FAR),
    "differ in length": with_order(plan_of(FAR), leader=np.zeros(1, np.uint32)),
    "beyond the 1": with_order(plan_of(FAR, **RULE), robots=["far"]),
    "must be finite$": with_order(plan_of(FAR, **RULE), leader_distance=np.array([np.nan])),
    "does not drive": plan_of(FAR, rules=[("far", 1, "ghost", 1)], reserved=["ghost"]),
    "lacks its trajectory": plan_of(FAR, rules=[("ghost", 1, "far", 1)], reserved=["ghost"]),
    "room_left must be": changed(FAR, room_left=np.ones(2)),
    "clearance is nan": plan_of(FAR, clearance=np.nan),
    "one executor drives 1000": plan_of(
        *(trajectory(f"r{i}", (50 + i, 50, 0), start_time=3) for i in range(999))
    ),
    "has 10.00 m": plan_of(FAR, rules=[("far", 1, "east", 11)], reserved=BOTH),
    "can no longer stop": plan_of(FAR, rules=[("east", 2.2, "far", 1)], reserved=BOTH),
    "for ever": plan_of(FAR, rules=[("far", 0, "north", 9), ("east", 5, "far", 1)], reserved=BOTH),
    "far could run into east": plan_of(NEAR),
    "could run into east. Plan": plan_of(NEAR, rules=[("far", 1, "east", 6)], reserved=BOTH),
    "cannot get to the start": plan_of(line("east", (30, 30, 0), 2, start_time=3)),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refused_plan_leaves_the_fleet_driving_exactly_as_before(cause):
    loop, undisturbed = under_way(crossing(), 3), under_way(crossing(), 8)
    with pytest.raises(InputError, match=cause):
        loop.accept(REFUSED[cause])
    loop.run_until(8)
    assert (loop.simulator.poses == undisturbed.simulator.poses).all()


def test_a_forward_only_robot_is_not_backed_up():
    vehicle = dataclasses.replace(LADEN, forward_only=True)
    loop = under_way(plan_of(line("a", (5, 5, 0), 10, vehicle=vehicle)), 4)
    with pytest.raises(InputError, match="cannot get to the start"):
        loop.accept(plan_of(turn_off("a", loop.simulator.poses[0], 4, vehicle=vehicle)))


def test_a_start_in_the_way_of_a_late_follower_is_refused():
    loop = under_way(crossing(), 4.8)
    loop.simulator.stall("east", 20)
    loop.run_until(15)
    replacement = line("east", loop.simulator.poses[0], -3, start_time=15)
    with pytest.raises(InputError, match="north is late and has yet to pass"):
        loop.accept(plan_of(replacement, reserved=["north"]))


def test_a_new_robot_may_not_start_where_a_late_one_has_yet_to_pass():
    east, north = line("east", (5, 10, 0), 10), line("north", (10, 10, NORTH), 3, start_time=12)
    loop = under_way(plan_of(east), 1)
    loop.simulator.stall("east", 20)
    loop.run_until(12)
    with pytest.raises(InputError, match="east is late and has yet to pass where north"):
        loop.accept(plan_of(north, reserved=["east"]))


def test_delay_keeps_the_lateness_of_an_earlier_plan():
    loop = under_way(plan_of(line("a", (5, 5, 0), 10)), 2)
    loop.simulator.stall("a", 60)
    loop.run_until(50)
    loop.accept(plan_of(line("a", (15, 5, 0), 2, start_time=48)))
    assert status(loop, "a").delay == pytest.approx(48.5, abs=1)
