"""The coordinator drives any robot that keeps the promises of `RobotAdapter`."""

import itertools
import math

import pytest

from carchase_planner import InputError, Pose
from carchase_planner.coordination import Activity, Coordinator, JobState, Shift, Stop
from carchase_planner.coordination.schedule_update import ScheduleUpdate
from carchase_planner.execution import FleetSimulator
from carchase_planner.robots import Fault, FaultKind, Odometry, RobotAdapter

from helpers.job_shifts import OPTIONS, dead_ends, hall, outline
from helpers.scenes import STEERED, box

TICK = 0.05


class Tram(RobotAdapter):
    """An ideal robot that drives itself: it is always on its route, and stops on the spot."""

    route = pose = None
    reached = speed = 0.0
    breakdown = None

    def __init__(self, name, vehicle, pose):
        self.pose = pose

    @property
    def stopping_point(self):
        return self.reached

    def reset(self, route):
        self.route, self.reached = route, route.end

    def follow(self, route):
        self.route = route

    def fault(self, now):
        return self.breakdown

    def step(self, now):
        self.speed = 0.0
        if self.has_route and not (self.is_braked or self.breakdown):
            end = min(self.authority.distance, self.route.segments[0].end)
            ahead = max(min(self.reached + TICK * STEERED.max_speed, end), self.reached)
            self.speed, self.reached = (ahead - self.reached) / TICK, ahead
            self.pose = self.route.pose_at(ahead)
            self.route = self.route.from_segment_at(ahead)


class MixedFleet:
    """The last `trams` robots are trams. The others are simulated, and driven centrally."""

    def __init__(self, scenario, trams):
        self.trams, own = {}, scenario.robots[-trams:]

        def make(name, vehicle, pose):
            return self.trams.setdefault(name, Tram(name, vehicle, pose))

        self.fleet = Coordinator(scenario, OPTIONS, adapters={each.name: make for each in own})
        for robot in own:
            self.fleet.observe(robot.name, Odometry(0.0, robot.start, 0.0))
        scenario.robots = scenario.robots[:-trams]
        self.simulator = FleetSimulator(scenario, options=OPTIONS)
        self.shift = Shift(self.fleet, self.simulator)
        self.run_for(0.3)

    def send(self, name, *stations):
        return self.fleet.submit([Stop(each, 1) for each in stations], self.simulator.clock, name)

    def run_for(self, seconds, until=lambda: False):
        end = self.simulator.time + seconds
        while self.simulator.time < end and not until():
            self.shift.run_until(self.simulator.time + 0.2)
            poses = [*self.simulator.poses, *(each.pose for each in self.trams.values())]
            bodies = [outline(STEERED, pose) for pose in poses]
            assert not any(a.intersects(b) for a, b in itertools.combinations(bodies, 2))

    def finish(self, *jobs):
        self.run_for(600, lambda: all(job.state.is_over for job in jobs))
        assert [(job.state, job.detail) for job in jobs] == [(JobState.SUCCEEDED, "")] * len(jobs)


@pytest.mark.parametrize(("make_site", "trams"), [(hall, 2), (hall, 3), (dead_ends, 2)])
def test_robots_with_their_own_adapter_share_stations_with_central_ones(make_site, trams):
    scenario = make_site()
    names, stations = [each.name for each in scenario.robots], list(scenario.stations)
    mixed = MixedFleet(scenario, trams)
    mixed.finish(*(mixed.send(name, *stations[:3], stations[n]) for n, name in enumerate(names)))
    assert mixed.fleet.step(mixed.simulator.clock).keys() == set(mixed.simulator.names)


def test_such_a_robot_obeys_a_pause_and_a_closed_area():
    mixed = MixedFleet(hall(2), 1)
    job, tram = mixed.send("r1", Pose(17, 6, 0)), mixed.trams["r1"]
    mixed.run_for(3)
    mixed.fleet.pause()
    there = tram.pose
    mixed.run_for(3)
    assert tram.pose == there != Pose(4, 6, math.pi / 2)
    mixed.fleet.resume()
    area = mixed.fleet.close_area(box(11, 0, 12, 12))
    mixed.run_for(2.5)
    assert tram.pose.x < 11
    mixed.fleet.open_area(area)
    mixed.finish(job)


def test_its_fault_is_shown_and_its_job_passes_to_another_robot():
    mixed = MixedFleet(hall(2), 1)
    job = mixed.send("", "b")
    mixed.run_for(3)
    assert job.robot == "r1"
    mixed.trams["r1"].breakdown = Fault(FaultKind.STUCK, "its bumper is pressed")
    mixed.finish(job)
    view = mixed.fleet.fleet_state(mixed.simulator.clock)["r1"]
    assert (job.robot, view.state, view.detail) == ("r0", Activity.STUCK, "its bumper is pressed")


METHODS = ["step", "authorise", "brake", "follow", "monitor", "fault"]
PROPERTIES = ["speed", "route", "pose", "reached", "stopping_point"]


@pytest.mark.parametrize("member", METHODS + PROPERTIES)
@pytest.mark.parametrize("remedy", ["resume", "remove"])
@pytest.mark.provokes_a_bug
def test_an_adapter_that_raises_stops_only_its_own_robot(monkeypatch, member, remedy):
    mixed = MixedFleet(hall(2), 1)
    fleet, tram = mixed.fleet, mixed.trams["r1"]
    own, other = mixed.send("r1", "b", "c"), mixed.send("r0", "d", "a")
    mixed.run_for(3)
    with monkeypatch.context() as patch:
        if member in METHODS:
            patch.setattr(Tram, member, lambda *_: 1 / 0)
        else:
            # Only the coordinator's view of the robot breaks, so that the test can still look.
            broken = type("Broken", (Tram,), {member: property(lambda _: 1 / 0)})
            patch.setattr(fleet._fleet.robots["r1"].adapter, "_adapter", object.__new__(broken))
            fleet._fleet.robots["r1"].adapter._adapter.__dict__ = tram.__dict__
        mixed.finish(other)
        view = fleet.fleet_state(mixed.simulator.clock)["r1"]
        assert (view.state, "its adapter" in view.detail) == (Activity.STUCK, True)
        if remedy == "remove":
            fleet.remove_robot("r1", mixed.simulator.clock)
            mixed.run_for(2)
            assert list(fleet.robots) == ["r0"]
            return
    fleet.resume()
    mixed.finish(own)


def test_a_robot_that_joins_while_moving_is_braked_and_then_planned_from_where_it_rests():
    class Rolling(Tram):
        speed, was_braked = 0.5, False

        def step(self, now):
            self.was_braked |= self.is_braked
            if self.was_braked:
                return super().step(now)
            self.pose = self.pose._replace(y=self.pose.y + TICK * self.speed)
            return None

    fleet = Coordinator(scenario := hall(1), OPTIONS, adapters={"r0": Rolling})
    fleet.observe("r0", Odometry(0.0, scenario.robots[0].start, 0.5))
    job = fleet.submit([Stop("a")], 0.0, "r0")
    for tick in range(600):
        fleet.step(tick * TICK)
    assert (job.state, fleet.counters.placings) == (JobState.SUCCEEDED, 1)


def test_a_pose_reset_is_dropped_if_its_robot_has_driven_on_meanwhile():
    mixed = MixedFleet(hall(2), 1)
    fleet = mixed.fleet
    mixed.send("r1", "b")
    mixed.run_for(3)
    fleet.pause()
    mixed.run_for(0.2)
    fleet.set_in_service("r1", False, mixed.simulator.clock)
    update = ScheduleUpdate(fleet._fleet, None, mixed.simulator.clock)
    assert update.is_wanted()
    tram = mixed.trams["r1"]
    tram.pose = tram.route.pose_at(tram.reached + 0.2)
    assert not update.is_wanted()


def test_a_rule_is_in_force_before_the_route_that_needs_it(monkeypatch):
    mixed, limits = MixedFleet(hall(2), 1), []
    mixed.send("r0", "b")
    mixed.run_for(0.2)
    mixed.send("r1", "b")
    monkeypatch.setattr(Tram, "note_neighbours", lambda tram, *_: limits.append(tram.authority))
    mixed.fleet.work(mixed.simulator.clock)
    assert limits[0].leader == "r0"


def test_an_adapter_for_a_robot_that_is_not_in_the_scenario_is_refused():
    with pytest.raises(InputError, match="adapters names 'r9', which is not in the scenario"):
        Coordinator(hall(1), adapters={"r9": Tram})
