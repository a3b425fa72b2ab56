"""The scenario of `carchase demo`."""

from __future__ import annotations

import math

import numpy as np

from .model import GridMap, Pose, Robot, Scenario, Vehicle

_RESOLUTION = 0.1
_TUG = Vehicle(
    front=0.9,
    back=0.3,
    width=0.8,
    turning_radius=1.2,
    max_speed=1.5,
    max_acceleration=1.0,
    steering_time=0.6,
)
_TRUCK = Vehicle(
    front=1.6,
    back=0.4,
    width=1.1,
    turning_radius=2.0,
    max_speed=1.0,
    max_acceleration=0.5,
    steering_time=1.0,
    max_lateral_acceleration=0.5,
)


def demo_scenario() -> Scenario:
    """Returns a 36 m by 20 m hall in which two rows of robots swap ends through three aisles."""
    x, y = np.meshgrid(*(np.arange(0.5, side / _RESOLUTION) * _RESOLUTION for side in (36, 20)))
    across, along = np.abs(y - 10), np.abs(x - 18)
    walls = (along > 17.7) | (across > 9.7)
    racks = (along > 1.8) & (along < 9) & (across > 2) & (across < 5.5)
    pillars = np.hypot(along, across - 7.8) < 0.5
    cells = np.where(walls | racks | pillars, 100, 0).astype(np.int8)

    robots = []
    for row in range(6):
        start, goal = 2.5 + 3 * row, 2.5 + 3 * ((row + 3) % 6)
        robots.append(Robot(f"tug_{row}", _TUG, Pose(2, start, 0), Pose(31, goal, 0)))
        robots.append(
            Robot(f"truck_{row}", _TRUCK, Pose(34.5, start, math.pi), Pose(6, goal, math.pi))
        )
    return Scenario(GridMap(cells, _RESOLUTION), robots)
