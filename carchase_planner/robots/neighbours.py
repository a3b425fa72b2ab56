"""Where other robots really stand, for the guard of a control loop that does not drive them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core_input import core_vehicle
from ..model import Pose, Vehicle
from ..model.validation import is_pose, vehicle_fault
from .adapter import RobotAdapter
from .boxes import BoxSet


class Neighbour(NamedTuple):
    name: str
    pose: Pose
    planned: Pose
    """Where the robot would be if it kept exactly to its route."""
    front: float
    back: float
    width: float

    @classmethod
    def of(cls, name: str, adapter: RobotAdapter) -> Neighbour:
        route, vehicle = adapter.route, adapter.route.vehicle
        planned = route.pose_at(adapter.progress)
        return cls(name, adapter.pose, planned, vehicle.front, vehicle.back, vehicle.width)

    @property
    def is_usable(self) -> bool:
        return is_pose(self.pose) and is_pose(self.planned) and not vehicle_fault(self.vehicle)

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.front, self.back, self.width)

    @property
    def for_the_guard(self) -> tuple[Any, ...]:
        """As an uncontrolled robot that stands, and has no odometry or trajectory."""
        return self.name, core_vehicle(self.vehicle), self.pose, self.planned, None, False, False


def find_neighbours(
    robots: Mapping[str, RobotAdapter], reaches: Mapping[str, float]
) -> dict[str, tuple[Neighbour, ...]]:
    """For each robot in `reaches`: the other robots within that many metres of its footprint."""
    names = list(robots)
    rows: Sequence[tuple[float, ...]] = [
        (*adapter.pose, (vehicle := adapter.route.vehicle).front, vehicle.back, vehicle.width)
        for adapter in robots.values()
    ]
    x, y, yaw, front, back, width = np.reshape(rows, (-1, 6)).T
    shift = (front - back) / 2
    centres = x + shift * np.cos(yaw), y + shift * np.sin(yaw)
    boxes = np.column_stack([*centres, yaw, (front + back) / 2, width / 2, np.zeros(len(x))])
    asking = [row for row, name in enumerate(names) if name in reaches]
    grown = boxes[asking]
    grown[:, 5] = [reaches[names[row]] for row in asking]

    found: dict[str, list[Neighbour]] = {name: [] for name in reaches}
    made: dict[int, Neighbour] = {}
    queries, others, _ = BoxSet(boxes).near(grown, 0.0)
    for query, other in zip(queries.tolist(), others.tolist(), strict=True):
        if other != asking[query]:
            if other not in made:
                made[other] = Neighbour.of(names[other], robots[names[other]])
            found[names[asking[query]]].append(made[other])
    return {name: tuple(each) for name, each in found.items()}
