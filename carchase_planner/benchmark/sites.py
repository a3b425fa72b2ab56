"""Sites for benchmarks. Some come with slots: fixed poses at which robots may start or end."""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy as np

from ..model import DiscMap, GridMap, Pose, Vehicle

RESOLUTION = 0.05
WALL = 0.2
"""The thickness in metres of the outer walls, and of the walls between rows of parking bays."""


class Site(NamedTuple):
    map: GridMap
    slots: list[Pose]


class _Layout:
    def __init__(self, width: float, height: float) -> None:
        self.cells = np.zeros((round(height / RESOLUTION), round(width / RESOLUTION)), np.int8)

    def block(self, left: float, bottom: float, right: float, top: float) -> None:
        x0, y0, x1, y1 = (round(edge / RESOLUTION) for edge in (left, bottom, right, top))
        self.cells[y0:y1, x0:x1] = 100

    def walled(self) -> GridMap:
        thickness = round(WALL / RESOLUTION)
        inner = self.cells[thickness:-thickness, thickness:-thickness]
        return GridMap(np.pad(inner, thickness, constant_values=100), RESOLUTION)


def yard(side: float, posts: int, chance: random.Random) -> DiscMap:
    places = [(side * chance.random(), side * chance.random()) for _ in range(posts)]
    return DiscMap((side, side), [(round(x, 2), round(y, 2), 0.8) for x, y in places])


def aisles(width: float, *, dead_ends: bool = False, count: int = 10, slots: int = 5) -> Site:
    """Returns a warehouse with `count` aisles between racks, each with slots 4 m apart.

    A cross aisle runs along both ends of the racks, or with `dead_ends` along only one.
    """
    rack, cross = 2.2, 5.0
    length = 4.0 * (slots + 1)
    across, along = count * (width + rack) + rack, length + 2 * cross
    layout = _Layout(across, along)
    for index in range(count + 1):
        left = index * (width + rack)
        layout.block(left, cross, left + rack, cross + length)
    if dead_ends:
        layout.block(0, cross + length, across, along)
    middles = [rack + width / 2 + index * (width + rack) for index in range(count)]
    places = [Pose(x, cross + 2 + 4 * slot, math.pi / 2) for x in middles for slot in range(slots)]
    return Site(layout.walled(), places)


def car_park(car: Vehicle, parked: int, chance: random.Random, bays: int = 20) -> Site:
    """Returns three double rows of parking bays, entered nose first.

    `parked` of the bays hold a car that is part of the map. The others are the slots.
    """
    pitch, depth, lane, margin = 2.6, 5.1, 6.5, 8.0
    rows = 3
    layout = _Layout(bays * pitch + 2 * margin, rows * (2 * depth + WALL + lane) + lane)
    places = []
    for row in range(rows):
        wall = lane + depth + WALL / 2 + row * (2 * depth + WALL + lane)
        layout.block(margin, wall - WALL / 2, margin + bays * pitch, wall + WALL / 2)
        places += [
            Pose(margin + (bay + 0.5) * pitch, wall - side * (car.front + 0.4), side * math.pi / 2)
            for bay in range(bays)
            for side in (1, -1)
        ]
    chance.shuffle(places)
    for x, y, yaw in places[:parked]:
        low, high = (car.back, car.front) if yaw > 0 else (car.front, car.back)
        layout.block(x - car.width / 2, y - low, x + car.width / 2, y + high)
    return Site(layout.walled(), places[parked:])


def two_rooms(door: float) -> Site:
    """Returns two rooms joined by a door of this width, with four slots at the far side of each."""
    layout = _Layout(16, 10)
    for bottom, top in (0, 5 - door / 2), (5 + door / 2, 10):
        layout.block(8 - WALL / 2, bottom, 8 + WALL / 2, top)
    rows = 1.5, 3.8, 6.2, 8.5
    slots = [Pose(x, y, yaw) for x, yaw in ((1.5, 0.0), (14.5, math.pi)) for y in rows]
    return Site(layout.walled(), slots)


def ring(radius: float, count: int) -> list[Pose]:
    """Returns slots on a circle, facing the centre of a yard whose side is 2.4 times the radius."""
    angles = [2 * math.pi * index / count for index in range(count)]
    return [Pose(radius * (1.2 - math.cos(a)), radius * (1.2 - math.sin(a)), a) for a in angles]
