"""Vehicles, small sites and fleets."""

import dataclasses
import math

import numpy as np

from carchase_planner import DiscMap, GridMap, Pose, Robot, Scenario, Vehicle

TUG = Vehicle(0.7, 0.2, 0.6, 0.8, 1.0)
FORKLIFT = Vehicle(1.5, 0.4, 1.0, 1.6, 1.5, max_reverse_speed=0.75)
TRAIN = dataclasses.replace(TUG, forward_only=True)
LADEN = dataclasses.replace(TUG, max_acceleration=0.5)
STEERED = dataclasses.replace(LADEN, steering_time=0.6)
TALL = dataclasses.replace(
    FORKLIFT, max_acceleration=0.4, steering_time=1.5, max_lateral_acceleration=0.4
)
FLOOR = DiscMap((20.0, 12.0))


def rooms(width, height, *free, resolution=0.05):
    """A grid that is blocked but for the (left, bottom, right, top) rectangles."""
    cells = np.full((round(height / resolution), round(width / resolution)), 100, np.int8)
    for rectangle in free:
        left, bottom, right, top = (round(edge / resolution) for edge in rectangle)
        cells[bottom:top, left:right] = 0
    return GridMap(cells, resolution)


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def two_rooms(door=1.0):
    return rooms(14, 8, (0, 0, 6, 8), (8, 0, 14, 8), (6, 4 - door / 2, 8, 4 + door / 2))


def fleet(site, *trips, vehicle=TUG):
    """Robots r0, r1, ... for (start, goal) or (start, goal, vehicle) trips."""
    return Scenario(
        site,
        [
            Robot(f"r{index}", own[0] if own else vehicle, Pose(*start), Pose(*goal))
            for index, (start, goal, *own) in enumerate(trips)
        ],
    )


def asking(scenario, **fields):
    """The scenario with those fields set on its first robot."""
    first, *rest = scenario.robots
    return dataclasses.replace(scenario, robots=[dataclasses.replace(first, **fields), *rest])


def with_idle(scenario, *poses, vehicle=TUG):
    idle = [Robot(f"idle{index}", vehicle, Pose(*pose)) for index, pose in enumerate(poses)]
    return dataclasses.replace(scenario, robots=[*scenario.robots, *idle])


def crossing(count, vehicle=TUG):
    """Robots on a circle, each bound for the opposite side."""
    angles = np.arange(count) * 2 * math.pi / count
    radius = max(4.0, count * 0.3)
    middle = radius + 2
    return fleet(
        DiscMap((2 * middle, 2 * middle)),
        *(
            [
                (middle + way * math.cos(a), middle + way * math.sin(a), a)
                for way in (-radius, radius)
            ]
            for a in angles
        ),
        vehicle=vehicle,
    )


def deadlock():
    """Two robots that cannot swap, with rooms big enough that no search runs out."""
    site = rooms(30, 3, (0, 1, 30, 1.9))
    return fleet(site, ((1, 1.45, 0), (28, 1.45, 0)), ((29, 1.45, math.pi), (2, 1.45, math.pi)))


def shuffled_yard(count, seed, vehicles=(TUG,), pitch=3.2):
    """Robots that swap places on a jittered lattice, among posts that stand between the places."""
    random = np.random.default_rng(seed)
    side = math.ceil(math.sqrt(count * 1.3))
    places = (np.argwhere(np.ones((side, side))) + 1.0) * pitch

    def poses():
        chosen = random.permutation(places)[:count] + random.uniform(-0.1, 0.1, (count, 2))
        return np.column_stack([chosen, random.uniform(-math.pi, math.pi, count)]).tolist()

    posts = [(x + pitch / 2, y + pitch / 2, 0.2) for x, y in random.permutation(places)[:side]]
    trips = [
        (start, goal, vehicles[index % len(vehicles)])
        for index, (start, goal) in enumerate(zip(poses(), poses(), strict=True))
    ]
    return fleet(DiscMap(((side + 1) * pitch,) * 2, posts), *trips)


def moved(scenario, frame):
    """The whole scene on a grid, seen from another frame."""
    cos, sin = math.cos(frame.yaw), math.sin(frame.yaw)

    def place(pose):
        x, y, yaw = pose
        return Pose(frame.x + cos * x - sin * y, frame.y + sin * x + cos * y, frame.yaw + yaw)

    def grid(site):
        return site and dataclasses.replace(site, origin=place(site.origin))

    def zone(each):
        corners = [place((*corner, 0))[:2] for corner in each.polygon]
        direction = None if each.direction is None else each.direction + frame.yaw
        return dataclasses.replace(each, polygon=corners, direction=direction)

    return Scenario(
        grid(scenario.map),
        [
            dataclasses.replace(r, start=place(r.start), goal=r.goal and place(r.goal))
            for r in scenario.robots
        ],
        [zone(each) for each in scenario.zones],
        grid(scenario.keepout_mask),
        grid(scenario.speed_mask),
    )


def same_plans(first, second):
    return len(first.trajectories) == len(second.trajectories) > 0 and all(
        np.array_equal(getattr(a, field), getattr(b, field))
        for a, b in zip(first.trajectories, second.trajectories, strict=True)
        for field in ("t", "x", "y", "yaw")
    )
