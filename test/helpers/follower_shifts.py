"""Shifts of followers behind a bad link, in which either side restarts."""

import dataclasses
import math
import random

from carchase_planner.coordination import Coordinator, CoordinatorSettings, JobState
from carchase_planner.robots.following.follower import Follower

from .faulty_shifts import FAST, doorway, ring
from .job_shifts import OPTIONS, Run, dead_ends, hall

FOLLOWERS = CoordinatorSettings(drive="follower")
BAD_LINK = {"link_loss": 0.2, "link_repeat": 0.1, "link_delay": 0.02, "link_jitter": 0.98}
ROUGH_SECONDS = 120
# Metres by which a robot may overshoot the end of its authority, as by noise in its pose.
OVERSHOOT = 0.05


class FollowerRun(Run):
    """Notes each robot that is truly beyond the furthest authority that it has been sent."""

    def __init__(self, scenario, settings=FOLLOWERS, **keywords):
        self.overruns, self.is_down, self.tamper = {}, False, lambda instruction: instruction
        # The pose reset that each revision of a route counts from, and the most granted since then.
        self._resets, self._granted = {}, {}
        super().__init__(scenario, settings=settings, **keywords)
        self.run_for(0.3)

    def step(self):
        if self.is_down:
            self._step_without_the_coordinator()
        else:
            super().step()
        for name, follower in self.followers.items():
            if follower.route.segments and not (report := follower.state()).is_off_path:
                segment = follower.route.segments[0]
                distance, offset = segment.project(self.pose(name), report.progress, 1)
                granted = self._granted[self._resets[name, report.revision]]
                if (beyond := distance + segment.direction * offset.x - granted) > OVERSHOOT:
                    self.overruns[name] = f"{name} is {beyond:.2f} m too far at {self.now:.1f} s"

    def _step_without_the_coordinator(self):
        for name, odometry in self.simulator.step().items():
            if name in self.followers:
                self.followers[name].observe(odometry)
        self._next_command = self.now + 0.05
        self._step_followers(self.now)

    def _deliver_instruction(self, name, instruction):
        instruction, key = self.tamper(instruction), (name, instruction.revision)
        if route := instruction.route:
            self._resets[key] = instruction.coordinator, route.reset
            start = route.segments[0].arcs[0, 0] if route.segments else route.end
            self._granted.setdefault(self._resets[key], start)
        if reset := self._resets.get(key):
            self._granted[reset] = max(self._granted[reset], instruction.authority)
        super()._deliver_instruction(name, instruction)

    def _deliver_report(self, report):
        if not self.is_down:
            super()._deliver_report(report)

    def kill_coordinator(self):
        self.is_down = True

    def start_coordinator(self):
        old = self.coordinator
        self.coordinator = Coordinator(self.simulator.scenario, OPTIONS, settings=old.settings)
        self.is_down = False

    def start_follower(self, name):
        self.followers[name] = Follower(name, self.coordinator.executor_settings)

    def finish(self, *jobs, seconds=300):
        super().finish(*jobs, seconds=seconds)
        assert self.overruns == {}


class RoughLinkShift:
    """A follower that is stopped brakes first, as on SIGINT. With `crashes`, it dies at once."""

    def __init__(self, seed, crashes=False, **faults):
        self.chance = chance = random.Random(seed)
        scenario = (hall, dead_ends, ring, doorway)[seed % 4]()
        if seed // 4 % 2:
            scenario.robots = [dataclasses.replace(r, vehicle=FAST) for r in scenario.robots]
        settings = dataclasses.replace(FOLLOWERS, patience=300)
        link = BAD_LINK | {"blackout_interval": 60, "max_blackout": 30}
        self.run = run = FollowerRun(scenario, settings, simulation_seed=seed, **link | faults)
        run.simulator.step_clock(1000)
        for name in run.simulator.names:
            run.simulator.set_clock_skew(name, chance.uniform(-600, 600))
            run.start_follower(name)
        self.stations, self.crashes = list(scenario.stations), crashes
        self.jobs, self.all_jobs, self.log = {}, [], []
        self.stopping, self.starts_at, self.resumes_at = set(), {}, math.inf

    def work(self):
        run, mishaps = self.run, [self.kill_coordinator, self.stop_follower, self.stop_follower]
        mishaps += [self.kill_both, self.cancel, self.pause]
        next_mishap = self.chance.uniform(3, 30)
        while run.now < ROUGH_SECONDS:
            self.hand_out_jobs()
            if run.now >= next_mishap:
                next_mishap += self.chance.expovariate(1 / 20)
                name, mishap = self.chance.choice(run.simulator.names), self.chance.choice(mishaps)
                self.log.append((round(run.now, 2), mishap.__name__, name))
                mishap(name)
            self.step()
        while (self.jobs or self.starts_at) and run.now < ROUGH_SECONDS + 900:
            self.step()
        return self

    def step(self):
        run = self.run
        for name in [each for each in self.stopping if not run.followers[each].is_moving]:
            self.stopping.remove(name)
            del run.followers[name]
            self.starts_at[name] = run.now + self.chance.uniform(1, 10)
        for name in [each for each, time in self.starts_at.items() if time <= run.now]:
            del self.starts_at[name]
            run.start_follower(name) if name else run.start_coordinator()
        if run.now >= self.resumes_at:
            self.resumes_at = math.inf
            run.coordinator.resume()
        run.step()

    def hand_out_jobs(self):
        for name in [] if self.run.is_down else self.run.simulator.names:
            if name not in self.jobs:
                stations = self.chance.sample(self.stations, 2)
                self.jobs[name] = self.run.send(name, *stations, dwell=2, on_end=self.note_end)
                self.all_jobs.append(self.jobs[name])

    def note_end(self, job):
        del self.jobs[job.robot]
        if job.state is JobState.SUCCEEDED:
            self.run.assert_is_at(job.robot, job.stations[-1])

    def kill_coordinator(self, _):
        """Its open jobs are lost with it."""
        self.run.kill_coordinator()
        self.all_jobs = [job for job in self.all_jobs if job.state.is_over]
        self.jobs, self.starts_at[""] = {}, self.run.now + self.chance.uniform(0, 10)

    def stop_follower(self, name):
        if self.crashes and self.run.followers.pop(name, None):
            self.starts_at[name] = self.run.now + self.chance.uniform(1, 10)
        elif name in self.run.followers:
            self.run.followers[name].is_active = False
            self.stopping.add(name)

    def kill_both(self, name):
        self.stop_follower(name)
        self.kill_coordinator(name)

    def cancel(self, name):
        if name in self.jobs:
            self.run.coordinator.cancel(self.jobs[name], self.run.simulator.clock)

    def pause(self, _):
        self.run.coordinator.pause()
        self.resumes_at = self.run.now + self.chance.uniform(0.1, 8)

    @property
    def wrongs(self):
        simulator, ended_well = self.run.simulator, (JobState.SUCCEEDED, JobState.CANCELLED)
        lost = (job for job in self.all_jobs if job.state not in ended_well)
        return [
            *map(str, [*simulator.monitor.contacts, *simulator.impossible_commands]),
            *self.run.overruns.values(),
            *(f"{job.robot}: {job.state.value}: {job.detail}" for job in lost),
        ]
