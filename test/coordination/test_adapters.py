"""The coordinator drives any robot that keeps the promises of `RobotAdapter`."""

import itertools
import math

import pytest

from carchase_planner import InputError, Pose
from carchase_planner.coordination import Activity, Coordinator, JobState, Shift, Stop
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


@pytest.mark.provokes_a_bug
def test_an_adapter_that_raises_brakes_the_fleet_and_costs_no_robot_its_commands(monkeypatch):
    mixed = MixedFleet(hall(2), 1)
    job = mixed.send("r0", "c")
    mixed.run_for(3)
    with monkeypatch.context() as patch:
        patch.setattr(Tram, "step", lambda *_: 1 / 0)
        mixed.run_for(4)
        assert mixed.fleet.step(mixed.simulator.clock)["r0"].speed == 0
    mixed.finish(job)


def test_an_adapter_for_a_robot_that_is_not_in_the_scenario_is_refused():
    with pytest.raises(InputError, match="adapters names 'r9', which is not in the scenario"):
        Coordinator(hall(1), adapters={"r9": Tram})
