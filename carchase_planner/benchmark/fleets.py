"""Random fleets for benchmarks."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence

import numpy as np

from ..model import (
    DiscMap,
    GridMap,
    InputError,
    Options,
    Pose,
    Robot,
    Scenario,
    Station,
    Status,
    Vehicle,
)
from ..planner import plan_fleet
from ..robots.boxes import BoxSet, footprints
from ..robots.planar import compose
from ..simulation.walls import obstacles_of
from .sites import Site

SPACING = 0.25
"""The smallest gap around a random start or goal, in footprint lengths."""
DRAWS = 1000
"""How many random poses are tried for one robot before the site counts as full."""
HUBS_TRIED = 5


def _scenario(
    site: GridMap | DiscMap, vehicle: Vehicle, starts: Sequence[Pose], goals: Sequence[Pose]
) -> Scenario:
    trips = enumerate(zip(starts, goals, strict=True))
    return Scenario(site, [Robot(f"r{index}", vehicle, *trip) for index, trip in trips])


def between_slots(site: Site, vehicle: Vehicle, count: int, chance: random.Random) -> Scenario:
    """Returns trips between random slots. A goal may be any robot's start, even the robot's own."""
    if count > len(site.slots):
        raise InputError(f"the site has room for {len(site.slots)} robots, not {count}")
    starts, goals = (chance.sample(site.slots, count) for _ in range(2))
    return _scenario(site.map, vehicle, starts, goals)


def across(site: GridMap | DiscMap, vehicle: Vehicle, slots: Sequence[Pose]) -> Scenario:
    """Each robot drives to the slot that is halfway on in the list, and keeps its heading."""
    opposite = [*slots[len(slots) // 2 :], *slots[: len(slots) // 2]]
    goals = [there._replace(yaw=here.yaw) for here, there in zip(slots, opposite, strict=True)]
    return _scenario(site, vehicle, slots, goals)


def for_a_shift(trips: Scenario, robots: int, stations: int) -> Scenario:
    """Returns a scenario for jobs: idle robots at the first starts, and stations at the first
    goals.
    """
    idle = [Robot(each.name, each.vehicle, each.start) for each in trips.robots[:robots]]
    places = (each.goal for each in trips.robots[:stations] if each.goal)
    return Scenario(trips.map, idle, stations={f"s{n}": Station(at) for n, at in enumerate(places)})


class _Placer:
    def __init__(self, site: GridMap | DiscMap, vehicle: Vehicle, chance: random.Random) -> None:
        self._site, self._vehicle, self._chance = site, vehicle, chance
        self._obstacles = obstacles_of(site, Options())
        self._gap = SPACING * (vehicle.front + vehicle.back)
        if isinstance(site, DiscMap):
            self._size, self._origin = site.dimensions, Pose(0, 0, 0)
        else:
            rows, columns = site.cells.shape
            self._size = columns * site.resolution, rows * site.resolution
            self._origin = site.origin

    def _draw(self) -> Pose:
        x, y = (side * self._chance.random() for side in self._size)
        heading = math.pi * (2 * self._chance.random() - 1)
        pose = compose(Pose(*self._origin), Pose(x, y, 0.0))._replace(yaw=heading)
        return Pose(*(round(value, 3) for value in pose))

    def _is_connected(self, pose: Pose, hub: Pose) -> bool:
        trip = _scenario(self._site, self._vehicle, [pose], [hub])
        return plan_fleet(trip, clearance=self._gap / 2, time_limit=60).status == Status.SOLVED

    def hub(self) -> Pose | None:
        """Returns a pose in the main part of a grid, which may also have closed rooms.

        Of a few random poses, the hub is the one that most of the others can reach. Starts and
        goals are then drawn only where they can reach the hub. A map of discs gets no hub.
        """
        if isinstance(self._site, DiscMap):
            return None
        some = [self.poses(1, None)[0] for _ in range(HUBS_TRIED)]
        return max(some, key=lambda hub: sum(self._is_connected(pose, hub) for pose in some))

    def poses(self, count: int, hub: Pose | None) -> list[Pose]:
        poses: list[Pose] = []
        while len(poses) < count:
            in_the_way = (
                self._obstacles,
                BoxSet(footprints(self._vehicle, np.reshape(poses, (-1, 3)))),
            )
            for _ in range(DRAWS):
                pose = self._draw()
                box = footprints(self._vehicle, np.array([pose]))
                crowded = any(len(each.near(box, self._gap)[0]) for each in in_the_way)
                if not crowded and (hub is None or self._is_connected(pose, hub)):
                    break
            else:
                raise InputError(f"the site has room for about {len(poses)} robots, not {count}")
            poses.append(pose)
        return poses


def anywhere(
    site: GridMap | DiscMap, vehicle: Vehicle, count: int, chance: random.Random
) -> Scenario:
    placer = _Placer(site, vehicle, chance)
    hub = placer.hub()
    return _scenario(site, vehicle, placer.poses(count, hub), placer.poses(count, hub))
