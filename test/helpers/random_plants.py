"""Small random plants, and shifts on them that mix all kinds of job with faults that pass.

Every job can be done in the end, so every job must be, unless the shift itself ends it.
"""

import dataclasses
import math
import random

import shapely

from carchase_planner import LoadArea, Pose, Robot, Scenario, Station, Vehicle, Zone
from carchase_planner.coordination import CoordinatorSettings, JobState, Stop

from .job_shifts import outline
from .plant_shifts import PlantRun, drop, pick
from .scenes import box, rooms

EAST, NORTH, WEST, SOUTH = 0.0, math.pi / 2, math.pi, -math.pi / 2
TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.2, max_acceleration=0.8, steering_time=0.6)
LIFTER = Vehicle(1.2, 0.3, 0.8, 1.1, 1.2, 0.6, 0.7, steering_time=0.8)
LOAD = LoadArea(0.55, 1.25, 0.9)
WORKING_SECONDS = 150


def dock(x, y, yaw):
    return Station(Pose(x, y, yaw), approach=0.9, departure=-0.9, load_area=LOAD)


def ring(chance):
    """One lane. Its tugs have one gear, or else the lane is one-way."""
    width, height, lane = chance.uniform(18, 26), chance.uniform(10, 14), chance.uniform(1.7, 2.2)
    sides = [(0, 0, width, lane), (width - lane, 0, width, height)]
    sides += [(0, height - lane, width, height), (0, 0, lane, height)]
    low, high = lane / 2, height - lane / 2
    places = [Pose(x, low, EAST) for x in (4, width / 2, width - 4)]
    places += [Pose(x, high, WEST) for x in (width - 4, width / 2, 4)]
    chance.shuffle(places)
    zones, vehicle = [], dataclasses.replace(TUG, forward_only=True)
    if chance.random() < 0.3:
        vehicle = TUG
        zones += [Zone(box(lane, 0, width - lane, lane), direction=EAST)]
        zones += [Zone(box(lane, height - lane, width - lane, height), direction=WEST)]
    middle = height / 2
    zones += [Zone(box(width - lane, middle - 0.3, width, middle + 0.3), door="gate")]
    zones += [Zone(box(0, middle - 1.5, lane, middle + 1.5), capacity=1, no_parking=True)]
    starts = [Pose(3.2 + 1.7 * n, low, EAST) for n in range(chance.randint(2, 5))]
    work = {f"s{n}": Station(each) for n, each in enumerate(places[:4])}
    spare = [Station(each) for each in places[4:]]
    return rooms(width, height, *sides), zones, work, spare, [(vehicle, each) for each in starts]


def dead_ends(chance):
    """A hall with aisles that are one robot wide. Some end at a pallet place."""
    count, depth = chance.randint(2, 4), chance.uniform(3.5, 6)
    width, xs = 4 * count + 8, [5 + 4 * n for n in range(count)]
    aisles = [(x - 0.8, 6, x + 0.8, 6 + depth) for x in xs]
    work = {f"aisle{n}": dock(x, 6 + depth - 1.5, NORTH) for n, x in enumerate(xs)}
    work |= {"west": Station(Pose(1.5, 4.5, SOUTH), "either"), "out": dock(width - 2, 1.6, SOUTH)}
    zones = [Zone(box(xs[0] - 0.8, 6, xs[0] + 0.8, 6 + depth), capacity=1)]
    zones += [Zone(box(xs[1] - 0.8, 6, xs[1] + 0.8, 6.4), door="shutter")]
    zones += [Zone(box(3, 4.2, width - 3, 6), no_parking=True)]
    spare = [Station(Pose(2 + 2.5 * n, 0.8, EAST), "either") for n in range(4)]
    robots = [(LIFTER, Pose(2 + 2.5 * n, 2.6, EAST)) for n in range(chance.randint(2, 5))]
    return rooms(width, 6 + depth, (0, 0, width, 6), *aisles), zones, work, spare, robots


def two_rooms(chance):
    """A corridor with a door joins the rooms. There may be a second one, for one robot."""
    length, wide = chance.uniform(2, 6), chance.uniform(1.5, 2.8)
    east, width = 9 + length, 18 + length
    floor = [(0, 0, 9, 12), (east, 0, width, 12), (9, 3 - wide / 2, east, 3 + wide / 2)]
    zones = [Zone(box(9.5, 3 - wide / 2, 10.2, 3 + wide / 2), door="fire door")]
    if chance.random() < 0.6:
        floor += [(9, 7.5, east, 10.5)]
        zones += [Zone(box(9, 7.5, east, 10.5), capacity=1)]
    else:
        zones += [Zone(box(east, 0, width, 12), capacity=chance.randint(2, 3))]
    zones += [Zone(box(7, 1, 9, 5), no_parking=True)]
    work = {"in": dock(2, 10.4, NORTH), "out": dock(width - 2, 10.4, NORTH)}
    work |= {"line": Station(Pose(width - 3.5, 3, NORTH), "either")}
    work |= {"kit": Station(Pose(4.5, 8, EAST), "either")}
    spare = [Station(Pose(1.6, 1 + 1.6 * n, EAST), "either") for n in range(4)]
    kinds = [LIFTER, TUG, chance.choice([LIFTER, TUG]), TUG, LIFTER][: chance.randint(2, 5)]
    robots = [(each, Pose(4.2, 1 + 1.4 * n, EAST)) for n, each in enumerate(kinds)]
    return rooms(width, 12, *floor), zones, work, spare, robots


def hall(chance):
    """Open floor, with a slanting crossing in the middle. Some tugs have one gear."""
    width, height = chance.uniform(18, 24), chance.uniform(12, 15)
    x, y, size = width / 2, height / 2, chance.uniform(1.5, 3)
    crossing = [(x - size, y), (x, y - size), (x + size, y), (x, y + size)]
    zones = [Zone(crossing, capacity=chance.randint(1, 2))]
    zones += [Zone(box(width - 7, 0, width, 6), no_parking=True)]
    work = {f"rack{n}": dock(4 + 1.6 * n, height - 1.5, NORTH) for n in range(3)}
    work |= {"a": Station(Pose(width - 3.5, 3, NORTH)), "b": Station(Pose(x, y, EAST), "either")}
    work |= {"c": Station(Pose(width - 3.5, height - 3, WEST))}
    spare = [Station(Pose(2.5 + 2.5 * n, 2, NORTH), "either") for n in range(4)]
    train = dataclasses.replace(TUG, forward_only=True)
    kinds = [LIFTER, train, TUG, LIFTER, train, TUG][: chance.randint(3, 6)]
    robots = [(each, Pose(2.5, 4.2 + 1.2 * n, EAST)) for n, each in enumerate(kinds)]
    return rooms(width, height, (0, 0, width, height)), zones, work, spare, robots


def random_plant(seed):
    chance = random.Random(seed)
    floor, zones, stations, spare, fleet = (ring, dead_ends, two_rooms, hall)[seed % 4](chance)
    zones = [zone for zone in zones if zone.direction is not None or chance.random() < 0.8]
    extra = {}
    if chance.random() < 0.8:
        extra["laden"] = {"width": 0.2, "max_speed": chance.uniform(0.6, 1)}
    if has_batteries := chance.random() < 0.5:
        extra |= {"battery_time": chance.uniform(1200, 2000), "charge_time": 60}
        stations["charger"] = dataclasses.replace(spare.pop(), charger=True)
    for n, each in enumerate(spare[: chance.randint(0, len(spare))]):
        stations[f"park{n}"] = dataclasses.replace(each, parking=True)
    robots = []
    for n, (vehicle, start) in enumerate(fleet):
        laden = extra.get("laden", {})
        laden = laden and laden | {"width": vehicle.width + laden["width"]}
        tags = ["lifter" if vehicle is LIFTER else "tug"]
        vehicle = dataclasses.replace(vehicle, **extra | {"laden": laden})
        robots.append(Robot(f"r{n}", vehicle, start, tags=tags))
    scenario = Scenario(floor, robots, zones, stations=stations, options={"clearance": 0.1})
    return scenario, has_batteries


class RandomPlantShift:
    def __init__(self, seed):
        self.chance = chance = random.Random(f"shift {seed}")
        self.scenario, has_batteries = random_plant(seed)
        drive = "follower" if seed // 4 % 3 == 2 else "central"
        settings = CoordinatorSettings(patience=240, drive=drive)
        link = {"link_loss": 0.05, "link_jitter": 0.2}
        self.run = run = PlantRun(
            self.scenario, (0, 15), chance.uniform(1, 8), seed, settings=settings, **link
        )
        for robot in self.scenario.robots if has_batteries else ():
            run.simulator.batteries.set_charge(robot.name, chance.uniform(0.3, 0.7))
        self.jobs, self.ended_by_hand, self.log, self._remedies = [], set(), [], []

    def work(self):
        """Returns what went wrong."""
        run, chance = self.run, self.chance
        mishaps = (
            self.break_down,
            self.jam_door,
            self.close_area,
            self.cancel,
            self.fail,
            self.pause,
        )
        while run.now < WORKING_SECONDS:
            if len(run.coordinator.jobs) < len(self.scenario.robots) + 2 and chance.random() < 0.3:
                self.add_job()
            if chance.random() < 1 / 25:
                mishap = chance.choice(mishaps)
                self.log.append((round(run.now), mishap.__name__, mishap()))
            self.step()
        while run.coordinator.jobs and run.now < WORKING_SECONDS + 1500:
            self.step()
        lost = (job for job in self.jobs if job.state is not JobState.SUCCEEDED)
        return run.faults + [
            f"job {job.id} of {job.robot} is {job.state.value}: {job.detail}"
            for job in lost
            if job not in self.ended_by_hand
        ]

    def step(self):
        run = self.run
        for due, remedy in [each for each in self._remedies if each[0] <= run.now]:
            self._remedies.remove((due, remedy))
            remedy()
        for name, view in run.coordinator.fleet_state(run.now).items():
            if "carries the load" in view.alarm and self.chance.random() < 0.1:
                run.coordinator.set_laden(name, False, run.now)
                run.laden.discard(name)
        run.run_for(1)

    def _later(self, remedy, longest=50):
        self._remedies.append((self.run.now + self.chance.uniform(3, longest), remedy))

    def add_job(self):
        chance, robot = self.chance, self.chance.choice(self.scenario.robots)
        stations = self.scenario.stations.items()
        names = [
            name
            for name, each in stations
            if not (each.parking or each.charger) and ("lifter" in robot.tags or not each.load_area)
        ]
        first, second = chance.choice(names), chance.choice(names)
        stops = chance.choice(
            [
                [pick(first), drop(second)],
                [Stop(first, 3, load="pick"), Stop(second, 3, load="drop")],
                [Stop(first, 2, "check"), Stop(second, chance.uniform(0, 10))],
            ]
        )
        terms = {
            "priority": chance.randint(0, 2),
            "release": self.run.now + chance.uniform(-20, 20),
        }
        terms |= {"robot": robot.name} if chance.random() < 0.3 else {"needs": robot.tags}
        self.jobs.append(self.run.order(*stops, **terms))

    def break_down(self):
        simulator = self.run.simulator
        simulator.break_down(name := self.chance.choice(simulator.names))
        self._later(lambda: simulator.repair(name))
        return name

    def jam_door(self):
        self.run.doors.jammed.update(self.run.coordinator.doors)
        self._later(self.run.doors.jammed.clear, 90)

    def close_area(self):
        """Either robots may be inside and must drive out, or none is near."""
        run, chance = self.run, self.chance
        x, y, _ = chance.choice([each.pose for each in self.scenario.stations.values()])
        corners = box(x - 1, y - 1, x + 1, y + 1)
        bodies = (outline(r.vehicle, run.pose(r.name)) for r in self.scenario.robots)
        let_out = any(shapely.Polygon(corners).distance(body) < 3 for body in bodies)
        run.coordinator.close_area(corners, let_out, chance.uniform(5, 50))
        return x, y, let_out

    def cancel(self):
        if jobs := self.run.coordinator.jobs:
            self.ended_by_hand.add(job := self.chance.choice(jobs))
            self.run.coordinator.cancel(job, self.run.now)

    def fail(self):
        if job := next((each for each in self.run.coordinator.jobs if each.action), None):
            self.ended_by_hand.add(job)
            self.run.coordinator.confirm(job, job.stops_done, self.run.now, ok=False)

    def pause(self):
        self.run.coordinator.pause()
        self._later(self.run.coordinator.resume, 10)
