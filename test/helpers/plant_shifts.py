"""Shifts with loads, signals, doors and batteries, judged from the robots' true poses."""

import csv
import dataclasses
import math
import random
from pathlib import Path

import numpy as np
import shapely

from carchase_planner import Options
from carchase_planner.coordination import Activity, JobState, Stop
from carchase_planner.model.scenario import as_station
from carchase_planner.simulation.doors import SimulatedDoors

from .job_shifts import Run, outline

# Metres by which a robot in a load area may be off the station's line, and radians.
ON_THE_LINE = 0.15


class PlantRun(Run):
    """Works the doors, confirms each action `lateness` seconds after its dwell, and judges.

    It keeps its own record of who is laden, so that the coordinator's cannot hide a fault.
    """

    def __init__(self, scenario, lateness=(0, 0), door_time=6.0, seed=0, **keywords):
        self.scenario, self.lateness, self.chance = scenario, lateness, random.Random(seed)
        self.doors, self.wrongs = SimulatedDoors(door_time), {}
        self.confirms, self.works_doors = True, True
        self._confirm_at, self._next_verdict, self._idle_since = {}, 0.0, {}
        self._zones = [(zone, shapely.Polygon(zone.polygon)) for zone in scenario.zones]
        stations = scenario.load_areas().items()
        self._areas = {n: (s, shapely.Polygon(s.load_area.corners(s.pose))) for n, s in stations}
        self.laden, self._stops_done = set(), {}
        self._was_inside, self.most_inside = {}, 0
        options = Options.of(scenario) if scenario.options else Options(clearance=0.1)
        super().__init__(scenario, options=options, simulation_seed=seed, **keywords)

    def order(self, *stops, robot="", **terms):
        job = self.coordinator.submit(stops, self.simulator.clock, robot, **terms)
        self._stops_done[job] = 0
        return job

    def step(self):
        super().step()
        if self.works_doors:
            for name, is_open in self.doors.step(self.coordinator.door_requests, self.now).items():
                self.coordinator.set_door(name, is_open)
        if self.now >= self._next_verdict:
            self._next_verdict += 0.2
            self._confirm()
            self._follow_loads()
            self._judge()

    def _confirm(self):
        for job in self.coordinator.jobs if self.confirms else ():
            if job.action:
                late = job.stops[job.stops_done].dwell + self.chance.uniform(*self.lateness)
                if self.now >= self._confirm_at.setdefault((job, job.stops_done), self.now + late):
                    self._note_place(job)
                    self.coordinator.confirm(job, job.stops_done, self.simulator.clock)

    def _note_place(self, job):
        away = math.dist(self.pose(job.robot)[:2], job.stations[job.stops_done].pose[:2])
        if away > 0.2 + job.stations[job.stops_done].goal_tolerance:
            self._wrong(job.robot, f"is {away:.2f} m from its stop")

    def _follow_loads(self):
        for job, done in list(self._stops_done.items()):
            for stop in job.stops[done : job.stops_done]:
                if stop.load == "pick" and job.robot in self.laden:
                    self._wrong(job.robot, "has picked a second load")
                if stop.load:
                    (self.laden.add if stop.load == "pick" else self.laden.discard)(job.robot)
            self._stops_done[job] = job.stops_done
            if job.state.is_over:
                del self._stops_done[job]

    def _wrong(self, who, what):
        self.wrongs.setdefault((who, what.split(" m ")[-1]), f"{who} {what} at {self.now:.1f} s")

    def _judge(self):
        robots = self.scenario.robots
        vehicles = [r.vehicle.under_load() if r.name in self.laden else r.vehicle for r in robots]
        poses = [self.pose(robot.name) for robot in robots]
        bodies = np.array([outline(*each) for each in zip(vehicles, poses, strict=True)])
        for first, second in shapely.STRtree(bodies).query(bodies, "intersects").T:
            if first < second:
                self._wrong(robots[first].name, f"touches {robots[second].name}")
        for name, (station, area) in self._areas.items():
            for n in np.flatnonzero(shapely.intersects(bodies, area)):
                x, y, yaw = np.subtract(poses[n], station.pose)
                aside = y * math.cos(station.pose[2]) - x * math.sin(station.pose[2])
                if max(abs(aside), abs(math.sin(yaw))) > ON_THE_LINE:
                    self._wrong(robots[n].name, f"is over the load area of {name}")
        for number, (zone, shape) in enumerate(self._zones):
            inside = {robots[n].name for n in np.flatnonzero(shapely.intersects(bodies, shape))}
            entered = inside - self._was_inside.get(number, inside)
            self._was_inside[number] = inside
            if zone.capacity:
                self.most_inside = max(self.most_inside, len(inside))
            if entered and 0 < zone.capacity < len(inside):
                self._wrong(" and ".join(sorted(inside)), f"are in zones[{number}]")
            for name in inside if zone.door and zone.door not in self.doors.open else ():
                if name in entered or abs(self.speed(name)) > 0.05:
                    self._wrong(name, f"is in the shut door {zone.door}")
            if zone.no_parking:
                self._judge_parking(number, inside)

    def _judge_parking(self, number, inside):
        """A robot gets some time to set off after its job, and to find a place to go to."""
        views = self.coordinator.fleet_state(self.now) if inside else {}
        for name in self.simulator.names:
            is_idle = name in inside and views[name].state is Activity.IDLE
            since = self._idle_since.setdefault((name, number), self.now)
            if not is_idle or self.coordinator.paused:
                del self._idle_since[name, number]
            elif self.now - since > 20:
                self._wrong(name, f"idles in zones[{number}]")

    @property
    def faults(self):
        simulator = self.simulator
        unsafe = map(str, (*simulator.monitor.contacts, *simulator.impossible_commands))
        flat = ["a battery was empty"] * (simulator.batteries.least <= 0)
        return [*self.wrongs.values(), *unsafe, *flat]

    def finish(self, *jobs, seconds=300):
        self.wait(lambda: all(job.state.is_over for job in jobs), seconds)
        failed = [job.detail or job.state for job in jobs if job.state is not JobState.SUCCEEDED]
        assert failed + self.faults == []


def pick(place, dwell=2.0):
    return Stop(place, dwell, "load", "pick")


def drop(place, dwell=2.0):
    return Stop(place, dwell, "unload", "drop")


def submit_orders(run, path):
    """Submits all orders of a CSV file at once, each with its release time."""
    with Path(path).open(newline="", encoding="utf-8") as stream:
        return [
            run.order(
                pick(row["pickup"], float(row["dwell"])),
                drop(row["drop"], float(row["dwell"])),
                key=row["key"],
                needs=[row["needs"]],
                priority=int(row["priority"]),
                release=float(row["release"]),
                due=float(row["due"]),
            )
            for row in csv.DictReader(stream)
        ]


def with_station(scenario, name, **fields):
    station = dataclasses.replace(as_station(scenario.stations[name]), **fields)
    return dataclasses.replace(scenario, stations=scenario.stations | {name: station})
