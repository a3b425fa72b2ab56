"""Seeded shifts through the coordinator in which odometry lies and clocks step."""

import dataclasses
import random

from carchase_planner.coordination import CoordinatorSettings, JobState

from .job_shifts import RING, Run, dead_ends, hall, site
from .scenes import STEERED, two_rooms

FAULTY_SECONDS = 60
FAST = dataclasses.replace(STEERED, max_speed=1.5, max_acceleration=1.0)
EXACT = {"position_noise": 0, "yaw_noise": 0, "speed_noise": 0}


def ring():
    starts = [(2 + 3 * n, 1.5, 0) for n in range(4)]
    return site(
        RING, starts, a=(16, 1.5, 0), b=(18.5, 7, 1.57), c=(5, 10.5, 3.14), d=(1.5, 5, -1.57)
    )


def doorway():
    starts = [(1.5, 1 + 2 * n, 0) for n in range(3)]
    return site(two_rooms(), starts, a=(3, 7, 3.14), b=(3, 1, 3.14), c=(11, 7, 0), d=(11, 1, 0))


class FaultyShift:
    """With `hangs_are_silence`, a robot falls silent whenever its odometry would have hung."""

    def __init__(self, seed, hangs_are_silence=False):
        self.chance = chance = random.Random(seed)
        scenario = (hall, dead_ends, ring, doorway)[seed % 4]()
        if seed // 4 % 2:
            scenario.robots = [dataclasses.replace(r, vehicle=FAST) for r in scenario.robots]
        self.run = Run(
            scenario,
            settings=CoordinatorSettings(patience=300),
            simulation_seed=seed,
            first_speed=chance.choice([0, 0.9, -55, 806]),
            spike_interval=chance.choice([0, 2, 10]),
            stall_interval=chance.choice([0, 60]),
            **(EXACT if chance.random() < 0.25 else {}),
        )
        self.stations, self.hangs_are_silence = list(scenario.stations), hangs_are_silence
        self.jobs, self.silent_until, self.log = {}, {}, []
        self.all_jobs = []

    def work(self):
        """Faults come for a while. Then all are mended, and the fleet finishes its jobs."""
        run, faults = self.run, [self.hang] * 4 + [self.step_a_clock] * 3
        faults += [self.fall_silent, self.break_down, self.cancel]
        next_fault = self.chance.uniform(0, 4)
        while run.now < FAULTY_SECONDS:
            self.hand_out_jobs()
            if run.now >= next_fault:
                next_fault += self.chance.expovariate(1 / 4)
                name, fault = self.chance.choice(run.simulator.names), self.chance.choice(faults)
                self.log.append((round(run.now, 2), fault.__name__, name, fault(name)))
            self.step()
        for name in run.simulator.names:
            run.simulator.repair(name)
            run.simulator.set_clock_skew(name, 0)
        while self.jobs and run.now < FAULTY_SECONDS + 300:
            self.step()
        return self

    def step(self):
        self.run.silenced = {n for n, until in self.silent_until.items() if self.run.now < until}
        self.run.step()

    def hand_out_jobs(self):
        for name in self.run.simulator.names:
            if name not in self.jobs:
                stations = self.chance.sample(self.stations, 2)
                self.jobs[name] = self.run.send(name, *stations, dwell=2, on_end=self.note_end)
                self.all_jobs.append(self.jobs[name])

    def note_end(self, job):
        del self.jobs[job.robot]

    def hang(self, name):
        part, seconds = self.chance.choice(["all", "pose", "twist"]), self.chance.uniform(0.3, 25)
        if self.hangs_are_silence:
            self.silent_until[name] = self.run.now + seconds
        else:
            self.run.simulator.hang_odometry(name, seconds, part)
        return part, round(seconds, 2)

    def step_a_clock(self, name):
        whose = self.chance.choice(["all", "coordinator", "robot"])
        seconds = self.chance.choice([-0.06, -0.1, -0.1, -0.3, -1, -5, 0.1, 0.3])
        if whose == "robot":
            self.run.simulator.set_clock_skew(name, seconds)
        else:
            self.run.simulator.step_clock(seconds, robots_too=whose == "all")
        return whose, seconds

    def fall_silent(self, name):
        self.silent_until[name] = self.run.now + self.chance.uniform(0.2, 10)

    def break_down(self, name):
        self.run.simulator.stall(name, self.chance.uniform(1, 15))

    def cancel(self, name):
        self.run.coordinator.cancel(self.jobs[name], self.run.simulator.clock)

    @property
    def contacts(self):
        return list(map(str, self.run.simulator.monitor.contacts))

    @property
    def lost_jobs(self):
        ended_well = JobState.SUCCEEDED, JobState.CANCELLED
        return [
            f"{job.robot}: {job.state.value}: {job.detail}"
            for job in self.all_jobs
            if job.state not in ended_well
        ]
