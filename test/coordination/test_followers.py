"""Robots drive themselves, behind a simulated link."""

import dataclasses
import math

import numpy as np
import pytest
import shapely.geometry

from carchase_planner import InputError, Options, Pose, Robot
from carchase_planner.coordination import Activity, Coordinator, JobState, Shift, Stop
from carchase_planner.coordination.events import AlarmRaised
from carchase_planner.robots import Odometry
from carchase_planner.robots.following.follower import Follower
from carchase_planner.robots.settings import FollowerSettings

from helpers.follower_shifts import FOLLOWERS, FollowerRun
from helpers.job_shifts import OPTIONS, RING, Run, dead_ends, hall, outline, site
from helpers.scenes import STEERED, box, rooms

CORRIDOR = rooms(30, 4, (0, 0, 30, 4))
NARROW = rooms(30, 1.4, (0, 0, 30, 1.4))


def at_speed(floor=CORRIDOR, y=2, **keywords):
    run = FollowerRun(site(floor, [(2, y, 0)]), link_delay=0.1, **keywords)
    job = run.send("r0", (27, y, 0))
    run.wait(lambda: run.pose("r0").x > 8)
    assert run.speed("r0") > 0.9 * STEERED.max_speed
    return run, job


def alarms_of(coordinator):
    alarms = []
    coordinator.subscribe(lambda event: isinstance(event, AlarmRaised) and alarms.append(event))
    return alarms


def with_drives(scenario, *drives):
    robots = zip(scenario.robots, drives, strict=True)
    scenario.robots = [dataclasses.replace(robot, drive=drive) for robot, drive in robots]
    return scenario


def test_a_fleet_of_both_kinds_does_its_jobs_and_only_central_robots_get_commands():
    run = Run(with_drives(hall(), "follower", "", "follower", "central"), link_delay=0.1)
    assert run.coordinator.followers == list(run.followers) == ["r0", "r2"]
    run.finish(*(run.send(f"r{n}", *stops) for n, stops in enumerate(["bd", "ca", "bc", "ab"])))
    assert set(run.coordinator.step(run.simulator.clock)) == {"r1", "r3"}
    assert [run.view(name).link is None for name in ("r0", "r1")] == [False, True]


def test_an_unknown_drive_is_refused():
    with pytest.raises(InputError, match="drive must be central or follower, not 'self'"):
        Coordinator(with_drives(hall(1), "self"))
    with pytest.raises(InputError, match="drive must be"):
        Coordinator(hall(1)).add_robot("new", STEERED, drive="self")


@pytest.mark.parametrize("delay", [0, 0.1, 0.5])
def test_authority_covers_braking_and_the_delay_and_little_more(delay):
    run = FollowerRun(site(CORRIDOR, [(2, 2, 0)]), link_delay=delay)
    run.send("r0", (28, 2, 0))
    run.wait(lambda: run.pose("r0").x > 12)
    speed, braking = STEERED.max_speed, STEERED.max_speed**2 / (2 * STEERED.max_acceleration)
    while run.pose("r0").x < 20:
        run.step()
        view = run.view("r0")
        assert run.speed("r0") > 0.95 * speed
        assert braking < view.authority < 1.25 * braking + speed * (2 * delay + 1)
        assert view.link.round_trip == pytest.approx(2 * delay, abs=0.16)


@pytest.mark.parametrize("only", [None, "reports", "instructions"])
def test_a_silent_follower_drives_to_the_end_of_its_authority_and_goes_on_later(only):
    run, job = at_speed()
    alarms, x = alarms_of(run.coordinator), run.pose("r0").x
    run.link.black_out("r0", run.now + 20, only)
    run.run_for(15)
    follower = run.followers["r0"]
    assert follower.state().reached == pytest.approx(follower.authority, abs=0.03)
    assert (run.speed("r0"), run.pose("r0").x > x + 1) == (0, True)
    assert [alarm.state for alarm in alarms] == [Activity.DISCONNECTED]
    assert ("confirmed no" if only == "instructions" else "silent") in run.view("r0").detail
    run.finish(job)


def test_others_keep_off_all_the_floor_that_a_silent_follower_was_granted():
    run = FollowerRun(site(CORRIDOR, [(2, 2, 0), (20, 1, math.pi)]), link_delay=0.1)
    run.send("r0", (27, 2, 0))
    run.wait(lambda: run.pose("r0").x > 8)
    run.link.black_out("r0", math.inf)
    granted = run.view("r0").pose.x + run.view("r0").authority
    # The robot does not use that floor, but the coordinator cannot know.
    run.simulator.set_brake_strength("r0", 10)
    run.simulator.break_down("r0")
    run.run_for(10)
    assert run.pose("r0").x + STEERED.front + 0.3 < granted + STEERED.front - STEERED.back
    inside = run.send("r1", (granted + STEERED.front - 0.1, 2, 0))
    run.run_for(40)
    assert (inside.state, "r0 is in the way" in inside.detail) == (JobState.PLANNING, True)
    run.coordinator.cancel(inside, run.simulator.clock)
    run.finish(run.send("r1", (2, 2, math.pi)))


def test_with_a_link_timeout_a_silent_follower_stops_sooner():
    def coasts(timeout):
        run = FollowerRun(site(CORRIDOR, [(2, 2, 0)]), link_delay=1.0)
        run.followers["r0"] = Follower("r0", settings=FollowerSettings(link_timeout=timeout))
        job = run.send("r0", (28, 2, 0))
        run.wait(lambda: run.pose("r0").x > 12)
        run.link.black_out("r0", run.now + 10)
        run.run_for(1)
        x = run.pose("r0").x
        run.run_for(8)
        metres = run.pose("r0").x - x
        run.finish(job)
        return metres

    sooner, later = coasts(0.2), coasts(0)
    assert 0 < sooner < later - 0.1


@pytest.mark.parametrize("command", ["pause", "cancel", "retire"])
def test_an_operator_stops_a_follower(command):
    run, job = at_speed()
    fleet, x = run.coordinator, run.pose("r0").x
    {
        "pause": fleet.pause,
        "cancel": lambda: fleet.cancel(job, run.simulator.clock),
        "retire": lambda: fleet.set_in_service("r0", False, run.simulator.clock),
    }[command]()
    run.run_for(6)
    assert (run.speed("r0"), run.view("r0").authority) == (0, 0)
    braking = STEERED.max_speed**2 / (2 * STEERED.max_acceleration)
    assert run.pose("r0").x < x + braking + (1.3 if command == "cancel" else 0.4)
    fleet.resume()
    fleet.set_in_service("r0", True, run.simulator.clock)
    run.finish(job if command == "pause" else run.send("r0", (20, 2, 0)))


@pytest.mark.parametrize("is_silent", [False, True])
def test_an_area_that_is_closed_within_the_authority_takes_that_authority_back(is_silent):
    run = FollowerRun(site(CORRIDOR, [(2, 2, 0)]), link_delay=0.5)
    job = run.send("r0", (27, 2, 0))
    run.wait(lambda: run.pose("r0").x > 8)
    # The robot stands, and still has its authority.
    run.simulator.set_brake_strength("r0", 10)
    run.simulator.stall("r0", 12 if is_silent else 3)
    run.run_for(1.1)
    front = run.pose("r0").x + STEERED.front
    assert run.view("r0").authority > 0.8
    if is_silent:
        run.link.black_out("r0", run.now + 8)
    run.coordinator.close_area(area := box(front + 0.5, 1.5, front + 3, 2.5))
    while not job.state.is_over:
        run.step()
        assert not outline(STEERED, run.pose("r0")).intersects(shapely.geometry.Polygon(area))
    run.finish(job)


def test_a_follower_is_routed_round_one_that_breaks_down_and_that_one_recovers():
    run = FollowerRun(site(RING, [(6, 1.5, 0), (2, 1.5, 0)]), link_delay=0.1)
    first = run.send("r0", (18.5, 7, 1.57))
    run.wait(lambda: run.pose("r0").x > 9)
    run.simulator.break_down("r0")
    run.finish(run.send("r1", (16, 1.5, 0)))
    assert run.view("r0").state is Activity.STUCK
    run.simulator.repair("r0")
    run.finish(first)


@pytest.mark.parametrize("aside", [0.3, 1.2])
def test_a_follower_that_is_moved_off_its_route_is_planned_again(aside):
    run, job = at_speed()
    run.simulator.move_by_hand("r0", Pose(run.pose("r0").x, 2 + aside, 0.2))
    run.finish(job)
    assert run.coordinator.counters.placings == 1


@pytest.mark.parametrize("drives", [("follower",) * 2, ("follower", ""), ("", "follower")])
def test_the_guard_stops_a_robot_short_of_one_that_is_not_where_it_should_be(drives):
    scenario = with_drives(site(CORRIDOR, [(2, 1, 0), (12, 3, 0)]), *drives)
    run = Run(scenario, link_delay=0.1)
    run.send("r0", (27, 1, 0))
    run.wait(lambda: run.pose("r0").x > 6)
    # It never stands still, so the schedule cannot take it in where it now is.
    for tick in range(200):
        run.simulator.move_by_hand("r1", Pose(12, 1 + 0.2 * math.sin(tick / 3), 0))
        run.step()
    assert (run.coordinator.counters.placings, run.simulator.monitor.contacts) == (0, [])
    assert run.pose("r0").x > 9


def test_a_restarted_follower_is_planned_again_from_where_it_stands():
    run, job = at_speed()
    del run.followers["r0"]
    run.run_for(1)
    run.start_follower("r0")
    run.finish(job)
    assert run.coordinator.counters.placings == 1


@pytest.mark.parametrize("sign", ["a follower tells", "a robot has moved"])
def test_after_a_restart_no_robot_moves_until_every_follower_has_been_heard(sign):
    run = FollowerRun(site(NARROW, [(6, 0.7, 0), (2, 0.7, 0)]))
    if sign == "a robot has moved":
        run.simulator.scenario.robots[1] = Robot("r1", STEERED, Pose(1, 0.7, 0))
    run.send("r0", (27, 0.7, 0))
    run.wait(lambda: run.pose("r0").x > 10)
    run.link.black_out("r0", run.now + 30)
    run.start_coordinator()
    if sign == "a robot has moved":
        run.start_follower("r1")
    alarms, job = alarms_of(run.coordinator), run.send("r1", (20, 0.7, 0))
    run.run_for(29)
    assert run.pose("r1").x == pytest.approx(2, abs=0.01)
    assert (run.view("r1").state, "waits for r0" in run.view("r1").detail) == (
        Activity.PAUSED,
        True,
    )
    assert [(alarm.robot, alarm.state) for alarm in alarms] == [("r0", Activity.ABSENT)]
    run.finish(job)


def test_a_second_coordinator_is_an_alarm_on_both_and_moves_nothing_until_the_first_has_gone():
    run = FollowerRun(with_drives(hall(2), "follower", "central"))
    run.run_for(1)
    second = Coordinator(run.simulator.scenario, OPTIONS, settings=FOLLOWERS)
    alarms = alarms_of(run.coordinator), alarms_of(second)
    job, rivals = run.send("r0", "b", "d"), [second.submit([Stop("a")], 0, n) for n in ("r0", "r1")]
    deliver = run._deliver_report
    run._deliver_report = lambda report: (deliver(report), second.receive(report, run.now))
    while not job.state.is_over:
        run.step()
        second.observe("r1", Odometry(run.now, run.pose("r1"), 0.0, 0.0))
        assert second.step(run.now)["r1"].speed == 0
        for name, instruction in second.take_instructions().items():
            run.followers[name].receive(instruction, run.now)
    run.finish(job)
    assert [len(each) for each in alarms] == [1, 1]
    assert "a second coordinator" in alarms[0][0].detail
    assert "obeys another coordinator" in alarms[1][0].detail
    run.coordinator, run._deliver_report = second, deliver
    run.finish(*rivals)


def test_two_followers_of_one_name_stop_the_robot():
    run, job = at_speed()
    twin = Follower("r0")
    for _ in range(200):
        run.step()
        twin.observe(Odometry(run.now, run.pose("r0"), 0.0, 0.0))
        twin.step(run.now)
        if report := twin.take_report():
            run.coordinator.receive(report, run.now)
    assert (run.speed("r0"), "two followers" in run.view("r0").detail) == (0, True)
    run.finish(job)


@pytest.mark.parametrize("drive", ["central", "follower"])
@pytest.mark.parametrize("waits", [False, True])
def test_a_robot_that_was_never_seen_is_an_alarm_and_may_hold_the_fleet(drive, waits):
    settings = dataclasses.replace(FOLLOWERS, drive=drive, wait_for_robots=waits, patience=5)
    run = Run(hall(2), settings=settings)
    run.coordinator.add_robot("late", STEERED)
    alarms, job = alarms_of(run.coordinator), run.send("r0", "b")
    run.run_for(15)
    assert [(each.robot, "never been seen" in each.detail) for each in alarms] == [("late", True)]
    assert (math.dist(run.pose("r0")[:2], (2, 6)) < 0.01) == waits
    run.coordinator.set_in_service("late", False, run.simulator.clock)
    run.finish(job)
    assert not run.view("late").needs_a_person


def test_a_follower_without_odometry_says_so():
    run = Run(hall(1), settings=FOLLOWERS)
    shift = Shift(Coordinator(hall(1), settings=FOLLOWERS), run.simulator)
    shift.silenced = {"r0"}
    shift.run_until(3)
    assert shift.coordinator.fleet_state(3)["r0"].detail == "its follower has no odometry yet"


def test_a_follower_can_be_removed_and_added_again():
    run, _ = at_speed()
    run.coordinator.remove_robot("r0", run.simulator.clock)
    run.wait(lambda: not run.coordinator.robots, 10)
    run.run_for(2)
    assert (run.speed("r0"), run.followers["r0"].is_busy) == (0, False)
    run.coordinator.add_robot("r0", STEERED)
    run.finish(run.send("r0", (20, 2, 0)))


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_follower_that_is_removed_with_a_fault_does_not_use_its_old_authority(is_silent):
    run, _ = at_speed()
    run.silenced = {"r0"}
    if is_silent:
        run.link.black_out("r0", run.now + 8)
    run.run_for(4)
    run.coordinator.remove_robot("r0", run.simulator.clock)
    run.run_for(8)
    assert not run.coordinator.robots
    x, run.silenced = run.pose("r0").x, set()
    run.run_for(5)
    assert (run.pose("r0").x, run.followers["r0"].is_busy) == (x, False)


@pytest.mark.parametrize("clearance", [0, 0.1])
def test_a_robot_that_turns_up_within_a_followers_authority_takes_that_back(clearance):
    scenario = site(CORRIDOR, [(2, 1, 0), (20, 3, 0)])
    run = FollowerRun(scenario, options=Options(clearance=clearance), link_delay=0.3)
    run.send("r0", (27, 1, 0))
    run.wait(lambda: run.pose("r0").x > 8)
    run.simulator.set_brake_strength("r0", 10)
    run.simulator.stall("r0", 3)
    run.run_for(0.3)
    run.simulator.move_by_hand("r1", Pose(run.pose("r0").x + 1.5, 1, 0))
    run.run_for(15)
    assert run.simulator.monitor.contacts == []


def test_a_follower_that_has_broken_down_gives_back_its_authority():
    run, job = at_speed()
    run.simulator.set_brake_strength("r0", 10)
    run.simulator.break_down("r0")
    run.run_for(15)
    assert 0 < run.view("r0").authority < 0.2
    run.simulator.set_brake_strength("r0", 1)
    run.simulator.repair("r0")
    run.finish(job)


def test_a_very_slow_link_is_measured_and_allowed_for():
    run = FollowerRun(site(CORRIDOR, [(2, 2, 0)]), link_delay=2.5)
    run.finish(run.send("r0", (27, 2, 0)), seconds=70)
    assert run.view("r0").link.round_trip == pytest.approx(5, abs=0.2)


def spoilt(instruction, spoil):
    if not (instruction.route and instruction.route.segments):
        return instruction
    segments = tuple(each._replace(arcs=each.arcs.copy()) for each in instruction.route.segments)
    spoil(segments[0].arcs)
    return instruction._replace(route=instruction.route._replace(segments=segments))


def test_a_robot_brakes_along_its_old_route_when_it_gets_a_bad_one():
    run, job = at_speed()
    run.tamper = lambda instruction: spoilt(instruction, lambda arcs: arcs.fill(np.nan))
    run.wait(lambda: run.followers["r0"].state().refusal)
    x = run.pose("r0").x
    run.wait(lambda: run.view("r0").state is Activity.STUCK, 20)
    run.run_for(20)
    assert "not finite" in run.view("r0").detail
    assert run.coordinator.counters.placings <= 4
    assert run.pose("r0").y == pytest.approx(2, abs=0.03)
    assert run.pose("r0").x < x + STEERED.max_speed**2 / (2 * STEERED.max_acceleration) + 0.3
    run.tamper = lambda instruction: instruction
    run.coordinator.resume()
    run.finish(job)
    assert run.coordinator.warnings(run.now) == {}


def test_a_follower_that_refuses_its_vehicle_says_so_and_keeps_its_job():
    def refuse(vehicle):
        raise InputError("it needs a wheelbase")

    run = FollowerRun(hall(1))
    run.start_follower("r0")
    run.followers["r0"].check_vehicle, job = refuse, run.send("r0", "b")
    run.run_for(30)
    assert (run.view("r0").state, "a wheelbase" in run.view("r0").detail) == (Activity.STUCK, True)
    run.followers["r0"].check_vehicle = lambda vehicle: None
    run.coordinator.resume()
    run.finish(job)


@pytest.mark.parametrize("field", ["authority", "report_period"])
def test_an_instruction_that_is_not_finite_does_no_harm(field):
    run, job = at_speed()
    run.tamper = lambda instruction: instruction._replace(**{field: math.nan})
    run.run_for(4)
    assert (run.speed("r0") == 0) == (field == "authority")
    run.tamper = lambda instruction: instruction
    run.coordinator.resume()
    run.finish(job)


@pytest.mark.parametrize("field", ["reached", "wanted", "pose", "stopping_point"])
def test_a_report_that_is_not_finite_is_ignored(field):
    run, job = at_speed()
    report = run.followers["r0"].state()._replace(number=10**9)
    value = Pose(math.nan, 0, 0) if field == "pose" else math.nan
    run.coordinator.receive(report._replace(**{field: value}), run.now)
    run.finish(job, seconds=30)


@pytest.mark.parametrize("robots_too", [False, True])
@pytest.mark.parametrize("seconds", [-100, -0.3])
def test_clocks_may_be_set_back(seconds, robots_too):
    run, job = at_speed()
    alarms = alarms_of(run.coordinator)
    run.simulator.step_clock(seconds, robots_too)
    run.finish(job, seconds=25)
    assert alarms == []


def test_a_robot_that_has_crashed_into_a_wall_is_not_asked_to_make_way():
    run = FollowerRun(dead_ends(2), dataclasses.replace(FOLLOWERS, patience=20))
    run.simulator.move_by_hand("r1", Pose(2.694, 4.309, 2.359))
    run.wait(lambda: run.view("r1").state is Activity.TRAPPED, 20)
    job = run.send("r0", "s3_6.5")
    run.wait(lambda: job.state.is_over, 100)
    assert "in its way" in job.detail
