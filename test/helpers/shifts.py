"""Seeded shifts in which all that can go wrong does, and what must hold at the end of each."""

import dataclasses
import math

import numpy as np

from carchase_planner import DiscMap, InputError, Planner, Pose, Robot, Scenario, Trajectory
from carchase_planner.execution import (
    ClosedLoop,
    ExecutorSettings,
    FleetExecutor,
    FleetSimulator,
    RobotState,
    SimulatorSettings,
)

from helpers.scenes import LADEN, rooms

FLEET = 5
TRACKING_ERROR = 0.05


def yard(clearance):
    """Stations in a ring, with posts between them and the middle."""
    turns = np.linspace(0, math.tau, 10, endpoint=False).tolist()
    stations = [Pose(5 + 3.4 * math.cos(a), 5 + 3.4 * math.sin(a), a + math.pi) for a in turns]
    return DiscMap((10.0, 10.0), [(3.9, 6.2, 0.2), (6.3, 3.9, 0.2)]), stations, Pose(5, 5, 1)


def doorway(clearance):
    """Stations in two rooms, with a door that leaves little more than the clearance."""
    half = 0.4 + clearance
    site = rooms(10, 8, (0, 0, 4.8, 8), (5.2, 0, 10, 8), (4, 4 - half, 6, 4 + half))
    ends = (1.0, 0.0), (9.0, math.pi)
    stations = [Pose(x, y, yaw) for x, yaw in ends for y in (1.0, 2.5, 4.0, 5.5, 7.0)]
    return site, stations, Pose(3.3, 4.7, 0.3)


class Shift:
    """Plays a careless fleet manager, and keeps the truth that the statuses are held against."""

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        noise, drift, jump = (self.sometimes(0.4, each) for each in (0.03, 0.03, 0.1))
        deadband = self.sometimes(0.25, random.uniform(0.02, 0.15))
        self.localisation_error = drift + jump + noise / 2
        clearance = 2 * (TRACKING_ERROR + self.localisation_error)
        self.planner = Planner(clearance=clearance, time_limit=5, threads=1)
        self.site, self.stations, middle = (yard, doorway)[seed % 2](clearance)
        self.settings = ExecutorSettings(creep_speed=self.sometimes(0.5, deadband) + 0.01)
        self.vehicle = dataclasses.replace(
            LADEN, max_acceleration=self.sometimes(0.6, 0.5), steering_time=0.6 * (seed // 2 % 2)
        )

        # The last robot stands in everyone's way, and the first plan leaves it out.
        starts = [self.stations[i] for i in random.permutation(len(self.stations))[:FLEET]]
        starts += [middle] * (random.random() < 0.3)
        robots = [Robot(f"r{i}", self.vehicle, each, each) for i, each in enumerate(starts)]
        faults = SimulatorSettings(
            simulation_seed=seed,
            position_noise=noise or 0.01,
            yaw_noise=noise / 2 or 0.005,
            position_drift=drift,
            position_jump=jump,
            motor_deadband=deadband,
            stall_interval=self.sometimes(0.5, 20),
            max_stall=6,
            first_speed=(0, 0.9, 806)[seed % 3],
            spike_interval=(0, 5)[seed // 3 % 2],
        )
        self.simulator = FleetSimulator(Scenario(self.site, robots), faults)
        self.loop = ClosedLoop(FleetExecutor(self.settings), self.simulator)
        self.names = self.simulator.names
        for name in self.names:
            skew = self.sometimes(0.2, random.choice([-0.2, 0.35, 1.0]))
            self.simulator.set_clock_skew(name, skew)
            self.simulator.set_brake_strength(
                name, self.sometimes(0.2, random.uniform(1 / 3, 0.6)) or 1
            )

        self.latest, self.last_plan, self.log = {}, None, []
        self.refused, self.cancelled, self.forgotten = set(), set(), set()
        self.send(self.names[:FLEET], reserve=False)
        if len(self.names) > FLEET:
            self.send(self.names[FLEET:], reserve=False)

    def sometimes(self, chance, value):
        return float(value) * (self.random.random() < chance)

    def anyone(self):
        return self.names[self.random.integers(len(self.names))]

    def pose(self, name):
        return Pose(*self.simulator.poses[self.names.index(name)].tolist())

    def goal(self, name):
        own = self.latest.get(name)
        return Pose(*map(float, (own.x[-1], own.y[-1], own.yaw[-1]))) if own else self.pose(name)

    def send(self, names, reserve=True, starts=None, goals=None):
        others = [name for name in self.names if name not in names]
        taken = [self.goal(name) for name in others]
        free = [s for s in self.stations if all(math.dist(s[:2], each[:2]) > 1.4 for each in taken)]
        goals = goals or [free[i] for i in self.random.permutation(len(free))[: len(names)]]
        starts = starts or [self.goal(name) for name in names]
        robots = [
            Robot(n, self.vehicle, *ends) for n, *ends in zip(names, starts, goals, strict=True)
        ]
        reserved = [
            self.latest.get(name) or Trajectory.parked(name, self.vehicle, self.pose(name))
            for name in others * reserve
        ]
        now = self.simulator.clock
        plan = self.planner.plan(Scenario(self.site, robots), reserved=reserved, start_time=now)
        if plan.solved:
            self.last_plan = plan
            self.offer(plan)

    def offer(self, plan):
        planned = {each.name: each for each in plan.trajectories}
        try:
            self.loop.accept(plan)
        except InputError as error:
            self.refused |= planned.keys()
            self.log.append(f"refused: {error}")
        else:
            self.latest |= planned
            for names in self.refused, self.cancelled, self.forgotten:
                names -= planned.keys()

    def next_job(self):
        self.send([self.anyone()])

    def job_that_ignores_the_others(self):
        self.send([self.anyone()], reserve=False)

    def break_down(self):
        self.simulator.break_down(self.anyone())

    def lose_odometry(self):
        self.loop.silenced.add(name := self.anyone())
        if self.random.random() < 0.6:
            self.loop.run_until(self.simulator.time + self.random.uniform(0.2, 5))
            self.loop.silenced.discard(name)

    def hang_odometry(self):
        part, seconds = self.random.choice(["all", "pose", "twist"]), self.random.uniform(0.2, 8)
        self.simulator.hang_odometry(self.anyone(), seconds, part)
        self.loop.run_until(self.simulator.time + seconds + 0.2)

    def set_the_clocks_back(self):
        self.simulator.step_clock(-self.random.uniform(0.05, 0.5))

    def wait_for_rest(self):
        self.loop.run_until(self.simulator.time + 0.2)
        while self.loop.executor.moving or self.simulator.speeds.any():
            self.loop.step()
        self.loop.run_until(self.simulator.time + 0.3)

    def cancel(self):
        goals = {name: self.goal(name) for name in self.names}
        self.loop.executor.cancel()
        self.cancelled = set(self.names)
        self.wait_for_rest()
        self.latest = {n: Trajectory.parked(n, self.vehicle, self.pose(n)) for n in self.names}
        if self.random.random() < 0.8:
            sound = [n for n in self.names if not self.simulator.is_broken(n)]
            self.send(sound, starts=[*map(self.pose, sound)], goals=[goals[n] for n in sound])

    def restart(self):
        """After a crash, with the memory of up to a second before."""
        memory = self.loop.executor.memory(self.simulator.clock)
        self.loop.run_until(self.simulator.time + self.random.uniform(0, 1))
        self.loop.executor = FleetExecutor(self.settings)
        self.loop.executor.recall(memory, self.simulator.clock)

    def restart_with_only_the_last_plan(self):
        """Nothing could then tell of a cancel, or of where a silent robot is."""
        plan, knowable = self.last_plan, not (self.cancelled or self.loop.silenced)
        if plan and len(plan.passing_order.robots) == len(self.names) and knowable:
            self.loop.executor.pause()
            self.wait_for_rest()
            self.loop.executor = FleetExecutor(self.settings)
            self.forgotten = set(self.names)
            self.offer(plan)

    def run_to_rest(self):
        """Until all have arrived, or have stood for longer than stalls and searches take."""
        executor, simulator = self.loop.executor, self.simulator
        moved_at = simulator.time
        while simulator.time < moved_at + (1 if executor.finished else 20):
            self.loop.step()
            moved_at = max(moved_at, simulator.time * simulator.speeds.any())

    def settled_statuses(self):
        """A jump may just have cleared a broken robot's way. It then has 5 s to be found stuck."""
        simulator, end = self.simulator, self.simulator.time + 5
        while True:
            statuses = self.loop.executor.statuses(simulator.clock)
            broken = (each for name, each in statuses.items() if simulator.is_broken(name))
            if simulator.time > end or all(each.state is not RobotState.DRIVING for each in broken):
                return statuses
            self.loop.step()

    def run(self):
        events = [self.next_job, self.job_that_ignores_the_others] * 2
        events += [self.break_down, self.lose_odometry, self.cancel, self.restart]
        events += [self.cancel, self.restart, self.restart_with_only_the_last_plan]
        events += [self.hang_odometry, self.set_the_clocks_back] * 2
        for index in self.random.integers(len(events), size=4):
            self.loop.run_until(self.simulator.time + self.random.uniform(1, 7))
            self.log.append(f"{self.simulator.time:.2f} s: {events[index].__name__}")
            events[index]()
        self.run_to_rest()
        self.statuses = self.settled_statuses()
        return self

    def is_true(self, name, behind=()):
        """Whether the robot is at its goal, or its status leads to the real reason why not."""
        if name not in self.statuses:
            return name in self.forgotten and name in self.loop.silenced
        state, detail, *_, path_error = self.statuses[name]
        other = detail.replace(",", " ").replace(";", " ").split(" ")[1:2]
        reach = 0.05 + self.localisation_error
        match state:
            case RobotState.ARRIVED:
                # A robot that stood within the tolerance may have seemed nearer than it was.
                return (
                    math.dist(self.pose(name)[:2], self.goal(name)[:2])
                    <= reach + self.localisation_error
                )
            case RobotState.CANCELLED:
                return name in self.cancelled
            case RobotState.REFUSED:
                return name in self.refused
            case RobotState.UNMANAGED:
                return name in self.forgotten
            case RobotState.STUCK:
                return self.simulator.is_broken(name)
            case RobotState.STALE_ODOMETRY:
                return name in self.loop.silenced
            case RobotState.OFF_PATH:
                return path_error > TRACKING_ERROR
            case RobotState.BLOCKED if other[0] in self.forgotten:
                return True
            case RobotState.BLOCKED:
                return math.dist(self.pose(name)[:2], self.pose(*other)[:2]) < 2.5
            case RobotState.WAITING:
                (leader,) = other
                settled = (
                    leader in self.statuses and self.statuses[leader].state is RobotState.ARRIVED
                )
                return (
                    leader not in behind and not settled and self.is_true(leader, (*behind, name))
                )
        return False

    def faults(self):
        wrong = [f"{n}: {self.statuses.get(n)}" for n in self.names if not self.is_true(n)]
        unsafe = *self.simulator.monitor.contacts, *self.simulator.impossible_commands
        return [*map(str, unsafe), *wrong]
