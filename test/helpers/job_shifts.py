"""Sites with stations, and shifts of jobs on them in which things go wrong."""

import dataclasses
import math
import random

import numpy as np
import shapely.affinity
import shapely.geometry

from carchase_planner import (
    InputError,
    Options,
    Pose,
    Robot,
    Scenario,
    Station,
    Trajectory,
    Zone,
    plan_fleet,
)
from carchase_planner.coordination import Coordinator, CoordinatorSettings, JobState, Shift, Stop
from carchase_planner.execution import FleetSimulator, SimulatorSettings
from carchase_planner.robots.planar import advance

from .scenes import FLOOR, STEERED, box, rooms

OPTIONS = Options(clearance=0.1)
RING = rooms(20, 12, (0, 0, 20, 3), (0, 9, 20, 12), (0, 0, 3, 12), (17, 0, 20, 12))
DEAD_ENDS = rooms(14, 11, (0, 0, 14, 4), *((x - 0.6, 4, x + 0.6, 11) for x in (3, 7, 11)))


def site(floor, starts, vehicle=STEERED, **stations):
    robots = [Robot(f"r{n}", vehicle, Pose(*pose)) for n, pose in enumerate(starts)]
    named = {k: v if isinstance(v, Station) else Station(Pose(*v)) for k, v in stations.items()}
    return Scenario(floor, robots, stations=named)


def hall(robots=4):
    starts = [(2 + 2 * n, 6, math.pi / 2) for n in range(robots)]
    return site(FLOOR, starts, a=(3, 2, 0), b=(17, 2, 0), c=(17, 10, 2), d=(3, 10, 3))


def dead_ends(robots=3):
    stations = {f"s{x}_{y}": (x, y, math.pi / 2) for x in (3, 7, 11) for y in (6.5, 9.5)}
    return site(DEAD_ENDS, [(2 + 2.5 * n, 1.5, 0) for n in range(robots)], **stations)


class Run(Shift):
    """A shift whose robots have all been seen. It checks each job against where they truly are."""

    def __init__(self, scenario, jobs=0, settings=None, options=OPTIONS, record=False, **faults):
        simulator = FleetSimulator(scenario, SimulatorSettings(**faults), options, record)
        super().__init__(Coordinator(scenario, options, settings=settings), simulator, jobs)
        self.run_for(0.2)

    @property
    def now(self):
        return self.simulator.time

    def pose(self, name):
        return Pose(*self.simulator.poses[self.simulator.names.index(name)].tolist())

    def speed(self, name):
        return self.simulator.speeds[self.simulator.names.index(name)]

    def view(self, name):
        return self.coordinator.fleet_state(self.simulator.clock)[name]

    def send(self, robot, *places, dwell=0.0, **keywords):
        stops = [
            Stop(each if isinstance(each, str | Station) else Pose(*each), dwell) for each in places
        ]
        return self.coordinator.submit(stops, self.simulator.clock, robot, **keywords)

    def run_for(self, seconds):
        self.run_until(self.now + seconds)

    def wait(self, condition, seconds=300):
        end = self.now + seconds
        while not condition():
            assert self.now < end, self.coordinator.fleet_state(self.now)
            self.step()

    def finish(self, *jobs, seconds=300):
        """They all succeed, and nothing touches."""
        done = {job: job.stops_done for job in jobs}

        def are_over():
            for job, count in done.items():
                if job.stops_done > count:
                    done[job] = job.stops_done
                    self.assert_is_at(job.robot, job.stations[count])
            return all(job.state.is_over for job in jobs)

        self.wait(are_over, seconds)
        assert [
            job.detail or job.state for job in jobs if job.state is not JobState.SUCCEEDED
        ] == []
        assert self.simulator.monitor.contacts == self.simulator.impossible_commands == []

    def assert_is_at(self, robot, station):
        pose = self.pose(robot)
        assert math.dist(pose[:2], station.pose[:2]) < 0.15 + station.goal_tolerance
        assert station.goal_heading != "exact" or math.cos(pose.yaw - station.pose[2]) > 0.97
        assert abs(self.speed(robot)) < 0.05


def outline(vehicle, pose):
    body = shapely.geometry.box(-vehicle.back, -vehicle.width / 2, vehicle.front, vehicle.width / 2)
    turned = shapely.affinity.rotate(body, pose[2], (0, 0), use_radians=True)
    return shapely.affinity.translate(turned, pose[0], pose[1])


class RoughShift:
    """Each robot gets jobs, while robots break down, are moved by hand, and floor is closed."""

    def __init__(self, scenario, seed, seconds=120.0, period=10.0):
        settings = CoordinatorSettings(patience=60)
        self.run = Run(scenario, settings=settings, simulation_seed=seed, stall_interval=200)
        self.scenario, self.seconds, self.period = scenario, seconds, period
        self.chance = random.Random(seed)
        self.vehicles = {each.name: each.vehicle for each in scenario.robots}
        self.jobs, self.zones, self.wrongs, self.events = {}, [], [], []
        self.done = self.impossible = 0

    def work(self):
        """Returns what went wrong."""
        run, mishaps = self.run, [self.break_down, self.move_by_hand, self.close_floor, self.mend]
        next_mishap = self.period
        while self.jobs or run.now < self.seconds:
            if run.now < self.seconds:
                self.hand_out_jobs()
                if run.now > next_mishap:
                    next_mishap += self.chance.expovariate(1 / self.period)
                    self.chance.choice(mishaps)()
            run.run_for(1)
            self.look_for_trespass()
            if run.now > self.seconds + 900:
                views = run.coordinator.fleet_state(run.now)
                self.wrongs += [f"never ends: {views[name]}" for name in self.jobs]
                break
        unsafe = *run.simulator.monitor.contacts, *run.simulator.impossible_commands
        return self.wrongs + list(map(str, unsafe))

    def look_for_trespass(self):
        for zone in self.zones:
            closed = shapely.geometry.Polygon(zone.polygon)
            for name, vehicle in self.vehicles.items():
                pose = self.run.pose(name)
                near = math.dist(pose[:2], zone.polygon[0]) < 8
                if near and outline(vehicle, pose).intersects(closed):
                    self.wrongs.append(f"{name} is on closed floor at {self.run.now:.1f} s")

    def hand_out_jobs(self):
        for name in [each for each in self.vehicles if each not in self.jobs]:
            if self.run.simulator.is_broken(name):
                continue
            stations = self.chance.sample(list(self.scenario.stations), 2)
            try:
                self.jobs[name] = self.run.send(name, *stations, dwell=5, on_end=self.judge)
            except InputError as error:
                assert "keep-out" in str(error)

    def judge(self, job):
        del self.jobs[job.robot]
        if job.state is JobState.SUCCEEDED:
            self.done += 1
            if math.dist(self.run.pose(job.robot)[:2], job.stations[-1].pose[:2]) > 0.15:
                self.wrongs.append(f"not at its stop at {self.run.now:.1f} s: {job}")
        elif self.is_possible(job):
            self.wrongs.append(f"possible at {self.run.now:.1f} s: {job.robot}: {job.detail}")
        else:
            self.impossible += 1

    def is_possible(self, job):
        """By the planner, with nobody about but the robots that have broken down."""
        run = self.run
        broken = [name for name in self.vehicles if run.simulator.is_broken(name)]
        if job.robot in broken:
            return False
        goal = job.stations[job.stops_done].pose
        there = outline(self.vehicles[job.robot], goal)
        # The planner would waive the clearance at a goal, and a stuck robot may yet roll a little.
        if any(outline(self.vehicles[n], run.pose(n)).distance(there) < 0.2 for n in broken):
            return False
        robot = Robot(job.robot, self.vehicles[job.robot], run.pose(job.robot), goal)
        return plan_fleet(
            dataclasses.replace(self.scenario, robots=[robot], zones=self.zones),
            reserved=[Trajectory.parked(n, self.vehicles[n], run.pose(n)) for n in broken],
            clearance=0.1,
            time_limit=1,
        ).solved

    def break_down(self):
        name = self.chance.choice(list(self.vehicles))
        self.run.simulator.break_down(name)
        self.events.append((self.run.now, "break", name))

    def mend(self):
        if self.zones and self.chance.random() < 0.5:
            self.zones = self.zones[1:]
            self.run.coordinator.set_site(zones=self.zones)
        elif broken := [name for name in self.vehicles if self.run.simulator.is_broken(name)]:
            self.run.simulator.repair(broken[0])
            self.events.append((self.run.now, "repair", broken[0]))

    def has_room(self, shape, but=""):
        """Nothing can keep a robot from what is put down within its braking distance."""
        for name, vehicle in self.vehicles.items():
            pose, speed = self.run.pose(name), self.run.speed(name)
            # Brakes count as a third as strong until they have been tested.
            reach = 0.5 * abs(speed) + speed**2 / (0.5 * vehicle.max_acceleration)
            if name != but and outline(vehicle, pose).distance(shape) < 0.3 + reach:
                return False
        return True

    def move_by_hand(self):
        for _ in range(100):
            name, turn = self.chance.choice(list(self.vehicles)), self.chance.uniform
            vehicle, (x, y, yaw) = self.vehicles[name], self.run.pose(name)
            far = self.chance.choice([0.4, 1, 5])
            pose = Pose(x + turn(-far, far), y + turn(-far, far), yaw + turn(-far, far))
            # It may roll on for a moment by its last commands.
            grown = dataclasses.replace(vehicle, front=vehicle.front + 0.3, back=vehicle.back + 0.3)
            grown = dataclasses.replace(grown, width=vehicle.width + 0.4)
            there = dataclasses.replace(
                self.scenario, robots=[Robot(name, grown, pose)], zones=self.zones
            )
            if self.has_room(outline(vehicle, pose), name) and plan_fleet(there).solved:
                self.run.simulator.move_by_hand(name, pose)
                self.events.append((self.run.now, "move", name, pose))
                return

    def close_floor(self):
        """Ahead of some robot, so that it matters."""
        for _ in range(100):
            name = self.chance.choice(list(self.vehicles))
            length = math.copysign(self.chance.uniform(2, 8), self.run.speed(name))
            (x, y, _), half = advance(self.run.pose(name), length, 0), self.chance.uniform(0.5, 1.5)
            corners = box(x - half, y - half, x + half, y + half)
            if self.has_room(shapely.geometry.Polygon(corners)):
                self.zones = [*self.zones, Zone(corners, keep_out=True)]
                self.run.coordinator.set_site(zones=self.zones)
                self.events.append((self.run.now, "close", np.round(corners[0] + corners[2], 1)))
                return
