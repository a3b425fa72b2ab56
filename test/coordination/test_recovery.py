"""The fleet gets its jobs done, without an operator, when things go wrong."""

import dataclasses
import math
import threading

import pytest

from carchase_planner import InputError, Pose, Scenario, Zone
from carchase_planner.coordination import (
    Activity,
    Coordinator,
    CoordinatorSettings,
    JobState,
    Shift,
    Stop,
)
from carchase_planner.coordination.assignment import Assignment
from carchase_planner.coordination.plan_request import Routing
from carchase_planner.execution import FleetSimulator

from helpers.handmade_plans import step_after
from helpers.job_shifts import (
    DEAD_ENDS,
    OPTIONS,
    RING,
    RoughShift,
    Run,
    dead_ends,
    hall,
    outline,
    site,
)
from helpers.scenes import FLOOR, STEERED, box, rooms, two_rooms

IMPATIENT = CoordinatorSettings(patience=20)
CLOSED = Zone(box(11, 0, 12, 3), keep_out=True)


def convoy(floor=FLOOR, y=6, **keywords):
    """r1 follows r0."""
    run = Run(site(floor, [(5, y, 0), (3.5, y, 0)], far=(18, y, 0), near=(16, y, 0)), **keywords)
    jobs = run.send("r0", "far"), run.send("r1", "near")
    run.run_for(4)
    return run, *jobs


def test_others_are_routed_round_a_stuck_robot_which_goes_on_once_it_is_mended():
    run, first, second = convoy()
    run.simulator.break_down("r0")
    run.finish(second, seconds=40)
    assert (run.view("r0").state, first.detail) == (Activity.STUCK, "r0 is stuck")
    run.simulator.repair("r0")
    run.finish(first)


def test_a_pause_hides_no_robot_that_needs_a_person():
    run, _, _ = convoy()
    run.simulator.break_down("r0")
    run.wait(lambda: run.view("r0").state is Activity.STUCK)
    run.coordinator.pause()
    run.run_for(3)
    assert [run.view(name).state for name in ("r0", "r1")] == [Activity.STUCK, Activity.PAUSED]
    x, y, _ = run.pose("r1")
    run.coordinator.close_area(box(x - 0.1, y - 0.1, x + 0.1, y + 0.1))
    run.wait(lambda: run.view("r1").state is Activity.TRAPPED, seconds=5)


def test_likewise_round_a_silent_one():
    run, first, second = convoy()
    run.silenced.add("r0")
    run.finish(second, seconds=40)
    assert run.view("r0").state is Activity.STALE_ODOMETRY
    run.silenced.clear()
    run.finish(first)


def test_a_short_stall_changes_no_route():
    run, first, second = convoy()
    run.simulator.stall("r0", 3)
    while not second.state.is_over:
        run.step()
        assert abs(run.pose("r1").y - 6) < 0.1
    run.finish(first, second)


def test_a_robot_that_crawls_is_overtaken():
    run, first, second = convoy()
    command = run.simulator.command
    run.simulator.command = lambda name, twist: command(
        name,
        [each * min(1, 0.12 / max(twist.speed, 1e-9)) for each in twist] if name == "r0" else twist,
    )
    run.finish(second, seconds=45)
    assert run.pose("r0").x < 15
    run.finish(first)


def test_a_job_that_a_broken_robot_makes_impossible_ends_and_says_so():
    run, first, second = convoy(rooms(20, 2, (0, 0.4, 20, 1.6)), 1, settings=IMPATIENT)
    run.simulator.break_down("r0")
    run.wait(lambda: second.state.is_over and first.state.is_over, 40)
    assert (first.state, first.detail) == (JobState.ABORTED, "r0 is stuck")
    assert second.detail == "stop 0 (near): r0 is in the way, and is stuck"
    run.finish(run.send("r1", (1, 1, 0)))


def test_a_job_for_any_robot_passes_to_another_unless_it_carries_a_load():
    run = Run(hall(2), settings=IMPATIENT)
    job = run.send("", "b", "d")
    run.run_for(3)
    run.simulator.break_down(first := job.robot)
    run.wait(lambda: job.stops_done == 1, 60)
    assert job.robot != first
    run.simulator.repair(first)
    run.simulator.break_down(job.robot)
    run.wait(lambda: job.state.is_over, 60)
    assert (job.state, job.detail) == (JobState.ABORTED, f"{job.robot} is stuck")


@pytest.mark.parametrize("pose", [(8, 6.35, 0.3), (10, 9, 2), (13, 6, 0), (1, 6, 0)])
def test_a_robot_that_is_moved_by_hand_is_planned_again(pose):
    run, first, second = convoy()
    run.simulator.move_by_hand("r0", Pose(*pose))
    run.finish(first, second)


def test_an_idle_robot_that_is_put_in_the_way_is_driven_round():
    run = Run(site(FLOOR, [(2, 6, 0), (2, 2, 0)], far=(18, 6, 0)))
    job = run.send("r0", "far")
    run.run_for(5)
    run.simulator.move_by_hand("r1", Pose(run.pose("r0").x + 2.6, 6, 1.5))
    run.finish(job)


def test_a_robot_that_is_moved_off_its_stop_has_not_dwelt_there():
    run = Run(hall(1))
    job = run.send("r0", "a", dwell=10)
    run.wait(lambda: job.state is JobState.DWELLING)
    run.run_for(9.7)
    run.simulator.move_by_hand("r0", Pose(6, 4, 0))
    run.finish(job)


@pytest.mark.parametrize(
    "change",
    [
        {"zones": [CLOSED]},
        {
            "map": rooms(
                20,
                12,
                (0, 0, 11, 3),
                (12, 0, 20, 3),
                (0, 9, 20, 12),
                (0, 0, 3, 12),
                (17, 0, 20, 12),
            )
        },
        {"keepout_mask": rooms(12, 3, (0, 0, 11, 3))},
        {
            "zones": [
                Zone(CLOSED.polygon, direction=math.pi),
                Zone(box(9, 0, 11, 3), direction=math.pi),
            ]
        },
    ],
    ids=["zone", "map", "mask", "one_way"],
)
def test_an_aisle_that_closes_reroutes_those_whom_it_affects(change):
    run, first, second = convoy(RING, 1.5)
    run.coordinator.set_site(**change)
    while not (first.state.is_over and second.state.is_over):
        run.run_for(0.2)
        assert not any(11 < x < 12 and y < 3 for x, y, _ in run.simulator.poses)
    run.finish(first, second)


def test_a_robot_stops_short_of_a_closed_door_and_its_job_ends():
    run = Run(site(two_rooms(), [(1, 4, 0), (1, 1, 0)], beyond=(12, 4, 0), near=(4, 7, 0)))
    first, second = run.send("r0", "beyond"), run.send("r1", "near")
    run.run_for(3)
    run.coordinator.set_site(zones=[Zone(box(6, 3, 8, 5), keep_out=True)])
    run.finish(second)
    assert first.state is JobState.ABORTED
    assert "cannot reach its goal" in first.detail
    assert outline(STEERED, run.pose("r0")).bounds[2] < 6


def test_a_new_speed_limit_holds_for_robots_under_way():
    run, first, second = convoy()
    run.coordinator.set_site(zones=[Zone(box(11, 0, 13, 12), max_speed=0.3)])
    while not first.state.is_over:
        run.step()
        assert run.speed("r0") < 0.32 or not 11 < run.pose("r0").x < 13
    run.finish(first, second)


def test_a_bad_site_is_refused_and_changes_nothing():
    run, first, second = convoy()
    with pytest.raises(InputError, match=r"zones\[0\]"):
        run.coordinator.set_site(zones=[Zone([(0, 0), (1, 1)], keep_out=True)])
    run.finish(first, second)


def test_a_robot_out_of_service_stops_and_is_driven_round():
    run, first, second = convoy()
    run.coordinator.set_in_service("r0", False, run.now)
    run.run_for(4)
    where = run.pose("r0")
    assert (first.state, first.detail) == (JobState.ABORTED, "r0 was taken out of service")
    with pytest.raises(InputError, match="r0 is out of service"):
        run.send("r0", "far")
    run.finish(second)
    assert (run.pose("r0"), run.coordinator.is_busy("r0")) == (where, False)
    run.coordinator.set_in_service("r0", True, run.now)
    run.finish(run.send("r0", "far"))


def test_robots_join_and_leave():
    scenario = site(FLOOR, [(2, 6, 0), (10, 6, 1)], far=(18, 6, 0), there=(10, 6, 1))
    run = Run(scenario)
    run.coordinator.remove_robot("r1", run.now)
    run.simulator.move_by_hand("r1", Pose(10, 11, 0))
    run.finish(run.send("r0", "there"))
    assert list(run.coordinator.fleet_state(run.now)) == ["r0"]
    job = run.send("r0", "far")
    run.run_for(2)
    run.silenced.add("r1")
    run.coordinator.add_robot("r1", STEERED)
    joined = run.send("r1", "there")
    run.run_for(1)
    assert (run.view("r1").state, joined.detail) == (Activity.ABSENT, "r1 has sent no odometry")
    run.silenced.clear()
    run.finish(job, joined)


def test_after_a_restart_robots_stand_until_they_get_new_jobs():
    run, _, _ = convoy()
    run.coordinator = Coordinator(run.coordinator.scenario, OPTIONS)
    run.run_for(5)
    where = run.simulator.poses.copy()
    run.run_for(5)
    assert (run.simulator.poses == where).all()
    run.finish(run.send("r1", "far"), run.send("r0", "near"))


@pytest.mark.parametrize("seconds", [0.3, 3.0])
def test_the_fleet_drives_on_safely_while_planning_takes_long(monkeypatch, seconds):
    """Every task takes so many simulated seconds, so robots outrun the changes meant for them."""
    scenario, gate, done = hall(), threading.Semaphore(0), threading.Event()
    for kind in Routing, Assignment:
        slow = lambda self, schedule, run=kind.run: (run(self, schedule), gate.acquire())  # noqa: E731
        monkeypatch.setattr(kind, "run", slow)
    coordinator = Coordinator(scenario, OPTIONS, wake=done.set)
    shift = Shift(coordinator, FleetSimulator(scenario, options=OPTIONS))
    jobs, goals = [], ["bcda", "cdab", "abcd"]
    try:
        while goals or not all(job.state.is_over for job in jobs):
            now = shift.simulator.time
            assert now < 400
            if goals and now > 7 * (3 - len(goals)):
                named = enumerate(goals.pop(0))
                jobs = [coordinator.submit([Stop(s)], now, f"r{n}", True) for n, s in named]
            shift.run_until(now + seconds)
            done.clear()
            gate.release()
            done.wait(0.02)
            gate.acquire(blocking=False)
    finally:
        gate.release(100)
        coordinator.close()
    assert {job.state for job in jobs} == {JobState.SUCCEEDED}
    assert shift.simulator.monitor.contacts == []
    assert coordinator.counters.discards or seconds < 1


@pytest.mark.parametrize(
    ("scenario", "seed"), [(hall(), 1), (hall(), 3), (dead_ends(), 0), (dead_ends(), 2)]
)
def test_every_job_that_is_still_possible_is_done(scenario, seed):
    shift = RoughShift(scenario, seed, seconds=80, period=8)
    assert shift.work() == []
    assert shift.done
    assert len(shift.events) > 2


def test_a_robot_that_was_never_seen_can_leave():
    run = Run(hall(1))
    run.coordinator.add_robot("new", STEERED)
    run.coordinator.remove_robot("new", run.now)
    run.finish(run.send("", "a"))
    assert list(run.coordinator.robots) == ["r0"]


def test_a_dwell_does_not_end_while_nobody_knows_where_the_robot_is():
    run = Run(hall(1))
    job = run.send("r0", "a", dwell=5)
    run.wait(lambda: job.state is JobState.DWELLING)
    run.silenced.add("r0")
    run.simulator.move_by_hand("r0", Pose(6, 4, 0))
    run.run_for(10)
    run.silenced.clear()
    assert not job.state.is_over
    run.finish(job)


def test_a_job_for_any_robot_is_taken_from_one_that_is_shut_in():
    up = math.pi / 2
    run = Run(
        site(DEAD_ENDS, [(7, 7, up), (7, 5, up), (13, 1, 3)], out=(6, 2, 0)), settings=IMPATIENT
    )
    run.coordinator.set_in_service("r1", False, run.now)
    job = run.send("", "out")
    run.run_for(1)
    assert job.robot == "r0"
    run.finish(job)


def test_a_door_that_closes_for_a_moment_ends_no_job():
    run = Run(site(two_rooms(), [(1, 4, 0)], beyond=(12, 4, 0)))
    job = run.send("r0", "beyond")
    for zones in [Zone(box(6, 3, 8, 5), keep_out=True)], []:
        run.run_for(1)
        run.coordinator.set_site(zones=zones)
    run.finish(job)


def test_jobs_go_on_after_the_clock_is_set_back():
    run, first, second = convoy()
    run.run_for(4)
    starts = [
        dataclasses.replace(r, start=run.pose(r.name)) for r in run.coordinator.scenario.robots
    ]
    Shift.__init__(run, run.coordinator, FleetSimulator(Scenario(FLOOR, starts), options=OPTIONS))
    run.run_for(3)
    assert (first.state, second.state, run.simulator.speeds.any()) == (
        *[JobState.DRIVING] * 2,
        True,
    )
    run.wait(lambda: first.state is second.state is JobState.SUCCEEDED)
    assert run.simulator.monitor.contacts == []


def test_a_robot_in_a_closed_area_needs_a_person_and_uses_up_no_jobs():
    run = Run(hall(2), jobs=4)
    run.run_for(0.5)
    run.coordinator.open_area(run.coordinator.close_area(box(15, 5, 16, 6)))
    area = run.coordinator.close_area(box(1.5, 5.5, 2.5, 6.5))
    run.wait(lambda: run.job_generator.is_over, 600)
    view, log = run.view("r0"), run.job_generator.log
    assert (view.state.needs_a_person, view.detail) == (True, "it stands in closed area 2")
    assert log.done == 3 and "closed area 2" in log.failures[0]
    run.coordinator.open_area(area)
    run.run_for(1)
    run.finish(run.send("r0", "a"))


def test_jobs_outlast_a_control_loop_that_keeps_being_held_up():
    run, *jobs = convoy(settings=IMPATIENT)
    step_after(run, 0.4, run.coordinator)
    assert (run.view("r0").state, run.view("r0").detail[:7]) == (Activity.DRIVING, "slowed,")
    # A node that is this busy may miss a robot's odometry too.
    for _ in range(60):
        step_after(run, 0.8, run.coordinator, unheard={"r1"})
    assert (run.view("r0").state, run.view("r0").detail[:8]) == (Activity.PAUSED, "stopped,")
    assert run.speed("r0") == 0
    run.finish(*jobs)


@pytest.mark.parametrize("vehicle", [{}, {"max_speed": 1.5, "max_acceleration": 1.0}], ids=str)
def test_a_robot_with_exact_odometry_may_take_two_seconds_to_release_its_brake(vehicle):
    scenario = hall(1)
    (robot,) = scenario.robots
    scenario.robots = [
        dataclasses.replace(robot, vehicle=dataclasses.replace(robot.vehicle, **vehicle))
    ]
    run = Run(scenario, position_noise=0, yaw_noise=0, speed_noise=0)
    job = run.send("r0", "c")
    run.wait(lambda: run.coordinator.moving)
    run.simulator.stall("r0", 2)
    run.finish(job, seconds=60)
