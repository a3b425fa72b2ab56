"""An executor takes over from another through the state file."""

import pytest

from carchase_planner import InputError
from carchase_planner.execution import FleetExecutor, RobotState
from carchase_planner.execution.checkpoint_file import CheckpointFile

from helpers.handmade_plans import (
    assert_ends_at,
    crossing,
    driving,
    line,
    plan_of,
    status,
    true_pose,
)


@pytest.fixture
def restart(tmp_path):
    file = CheckpointFile(tmp_path / "state.sqlite")

    def restart(loop, down_for=0.0):
        file.save(loop.executor.memory(loop.simulator.time), "note")
        loop.executor = FleetExecutor()
        loop.run_until(loop.simulator.time + down_for)
        checkpoint, note = CheckpointFile(file.location).load()
        assert note == "note"
        loop.executor.recall(checkpoint, loop.simulator.time)

    return restart


@pytest.mark.parametrize("down_for", [0, 5])
def test_every_plan_and_rule_outlives_a_restart(restart, down_for):
    other, next_job = line("other", (30, 30, 0), 8), line("east", (15, 10, 0), 2, start_time=13)
    loop = driving(crossing(), other)
    loop.run_until(2)
    restart(loop)
    loop.run_until(4.8)
    loop.simulator.stall("east", 15)
    loop.accept(plan_of(next_job, reserved=["north"]))
    loop.accept(plan_of(other, reserved=["east", "north"]))
    restart(loop, down_for)
    loop.run_until(18)
    assert status(loop, "north")[:2] == (RobotState.WAITING, "for east")
    assert_ends_at(loop, next_job, crossing().trajectories[1], other)


@pytest.mark.parametrize(
    ("action", "down_for", "state"),
    [("cancel", 5, "cancelled"), ("pause", 5, "paused"), ("resume", 70, "cancelled")],
)
def test_a_cancel_a_pause_and_a_long_absence_keep_robots_standing(restart, action, down_for, state):
    loop = driving(crossing())
    loop.run_until(2)
    getattr(loop.executor, action)()
    loop.run_until(4.5)
    restart(loop, down_for)
    before = true_pose(loop, "east")
    loop.run_until(loop.simulator.time + 5)
    assert (true_pose(loop, "east"), status(loop, "east").state.value) == (before, state)


def test_a_refused_robot_is_still_in_the_way_after_a_restart(restart):
    first, second = line("a", (2, 10, 0), 18), line("b", (12, 10, 3.14), 8)
    loop = driving(plan_of(first, clearance=0.1), second)
    loop.silenced.add("b")
    with pytest.raises(InputError):
        loop.accept(plan_of(second))
    restart(loop)
    loop.run()
    assert loop.simulator.monitor.contacts == []
    assert status(loop, "b").state is RobotState.REFUSED


def test_with_no_checkpoint_the_robots_that_the_latest_plan_reserved_are_listed():
    own, under_way = line("own", (30, 30, 0), 2), line("other", (5, 5, 0), 10)
    plan = plan_of(own, reserved=["other"])
    plan.reserved = [under_way]
    loop = driving(plan, under_way)
    assert_ends_at(loop, own)
    assert status(loop, "other").state is RobotState.UNMANAGED


def test_a_file_that_cannot_be_used_is_named_and_left_as_it_is(tmp_path):
    (path := tmp_path / "notes.txt").write_text("not a database, but someone's notes")
    for use in (
        CheckpointFile(path).load,
        lambda: CheckpointFile(path).save(FleetExecutor().memory(0), 0),
    ):
        with pytest.raises(InputError, match=r"notes\.txt"):
            use()
    assert path.read_text() == "not a database, but someone's notes"


def test_a_pose_that_had_leapt_is_not_believed_after_a_restart(restart):
    loop = driving(crossing())
    loop.run_until(2)
    loop.simulator.shift_odometry("east", 6, 0)
    loop.run_until(8)
    restart(loop)
    loop.run()
    assert status(loop, "north")[:2] == (RobotState.WAITING, "for east")


def test_a_robot_that_has_driven_on_since_the_checkpoint_is_taken_over_at_its_speed():
    loop = driving(plan_of(line("a", (2, 10, 0), 16)))
    loop.run_until(5)
    checkpoint = loop.executor.memory(loop.simulator.time)
    loop.run_until(5.5)
    speed = loop.simulator.speeds[0]
    loop.executor = FleetExecutor()
    loop.executor.recall(checkpoint, loop.simulator.time)
    loop.run_until(5.61)
    assert speed > 0.5
    assert loop.executor.step(5.65)["a"].speed == pytest.approx(speed, abs=0.15)
