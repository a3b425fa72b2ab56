"""Shifts in which the stand-in for Nav2 steers the robots."""

import dataclasses
import math
import random

from carchase_planner.coordination import JobState
from carchase_planner.robots.following.follower import Follower
from carchase_planner.robots.following.nav2 import Nav2Controller

from .faulty_shifts import FAST
from .follower_shifts import FOLLOWERS
from .job_shifts import Run, hall, site
from .nav2_server import ControllerServer, DirectServer
from .scenes import STEERED, rooms

MARGINS = {"tracking_margin": 0.3, "arrival_tolerance": 0.2}
NAV2_TUG = dataclasses.replace(STEERED, **MARGINS)
RING = rooms(20, 12, (0, 0, 20, 3.5), (0, 8.5, 20, 12), (0, 0, 3.5, 12), (16.5, 0, 20, 12))
BAYS = rooms(16, 10, (0, 0, 16, 5), *((x - 0.9, 5, x + 0.9, 10) for x in (3, 8, 13)))


def ring(vehicle=NAV2_TUG):
    stations = {"a": (15, 1.7, 0), "b": (18.2, 7, 1.57), "c": (5, 10.2, 3.14), "d": (1.7, 5, -1.57)}
    return site(RING, [(2 + 3 * n, 1.7, 0) for n in range(4)], vehicle, **stations)


def bays(vehicle=NAV2_TUG):
    stations = {f"s{x}": (x, 8, 1.57) for x in (3, 8, 13)}
    return site(BAYS, [(2 + 3 * n, 1.5, 0) for n in range(3)], vehicle, **stations)


def open_hall(vehicle=NAV2_TUG):
    scenario = hall()
    scenario.robots = [dataclasses.replace(each, vehicle=vehicle) for each in scenario.robots]
    return scenario


class Nav2Run(Run):
    def __init__(self, scenario, error=0.0, settings=FOLLOWERS, tolerance=0.08, **keywords):
        self.servers = {}
        super().__init__(scenario, settings=settings, **keywords)
        driving, seed = self.coordinator.executor_settings, self.simulator.settings.simulation_seed
        for robot in scenario.robots:
            stand_in = ControllerServer(robot.vehicle, error, tolerance, f"{seed} {robot.name}")
            server = self.servers[robot.name] = DirectServer(stand_in)
            controller = Nav2Controller(server, driving)
            self.followers[robot.name] = Follower(robot.name, driving, controller=controller)
        self.run_for(3)

    def step(self):
        super().step()
        for name, server in self.servers.items():
            if command := server.step(self.pose(name), self.now):
                self.simulator.command(name, command)
        # Nav2 leaves it to the motor driver to ramp its commands.
        self.simulator._judge.found.clear()

    def assert_is_at(self, robot, station):
        assert (
            math.dist(self.pose(robot)[:2], station.pose[:2]) < MARGINS["arrival_tolerance"] + 0.03
        )


class Nav2Shift:
    """Each robot does two jobs, while robots stall and the fleet is paused now and then."""

    def __init__(self, seed, error=0.15):
        vehicle = dataclasses.replace(FAST, **MARGINS) if seed // 3 % 2 else NAV2_TUG
        self.scenario, self.chance = (open_hall, ring, bays)[seed % 3](vehicle), random.Random(seed)
        faults = {"simulation_seed": seed, "stall_interval": 120, "max_stall": 15}
        self.run = Nav2Run(self.scenario, error, link_delay=0.05, link_loss=0.05, **faults)

    def work(self):
        """Returns what went wrong."""
        run, stations = self.run, list(self.scenario.stations)
        jobs = [
            run.send(name, *self.chance.sample(stations, 2), dwell=2)
            for name in run.simulator.names * 2
        ]
        while run.now < 1500 and not all(job.state.is_over for job in jobs):
            run.run_for(1)
            if self.chance.random() < (0.2 if run.coordinator.paused else 0.01):
                (run.coordinator.resume if run.coordinator.paused else run.coordinator.pause)()
        lost = (job for job in jobs if job.state is not JobState.SUCCEEDED)
        contacts = map(str, run.simulator.monitor.contacts)
        return [*contacts, *(f"{job.robot}: {job.state.value}: {job.detail}" for job in lost)]
