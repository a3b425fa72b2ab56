"""The planner node's parameters: planner options, the default vehicle and the node's limits."""

from __future__ import annotations

import dataclasses
from typing import Any

from ...model import InputError, Options, Vehicle, limits
from ...model.options import OPTION_SPECS, OptionSpec
from ...model.validation import vehicle_fault

_VEHICLE_HELP = {
    "front": "Metres that the footprint reaches ahead of the rear axle",
    "back": "Metres that the footprint reaches behind the rear axle",
    "width": "Width of the footprint in metres",
    "turning_radius": "Radius in metres of the rear axle's tightest circle",
    "max_speed": "Forward limit in m/s",
    "max_reverse_speed": "Reverse limit in m/s; 0 for max_speed",
    "max_acceleration": "Limit in m/s^2; 0 lets speed change at once",
    "forward_only": "Never reverse",
    "steering_time": "Seconds to steer from straight to turning_radius; 0 for instant steering",
    "max_lateral_acceleration": "Limit in m/s^2 on speed^2 * curvature; 0 for none",
    "reverse_only": "Never drive forwards",
    "wheelbase": "Metres between the axles, for commands that give a steering angle; 0 if unknown",
    "tracking_margin": "Metres by which any part of the robot may stray from its path",
    "arrival_tolerance": "Metres from a stop within which the robot may come to rest",
}
_VEHICLE_SPECS = tuple(
    OptionSpec(
        f"vehicle.{name}",
        default,
        f"Default vehicle: {_VEHICLE_HELP[name]}",
        bounds=None if isinstance(default, bool) else (0, limits.MAX_VEHICLE_MEASURE),
    )
    for name, default in vars(Vehicle()).items()
    if name in _VEHICLE_HELP
)
_NODE_SPECS = (
    OptionSpec("max_queue", 16, "Requests that may wait while one is planned", bounds=(0, 40)),
    OptionSpec(
        "start_lead",
        0.1,
        "Seconds ahead that a plan among moving robots starts; more if planning takes longer",
        bounds=(0.001, 60),
    ),
    OptionSpec(
        "max_path_topics",
        256,
        "Most NAME/path topics; that of the least recently planned robot is dropped first",
        bounds=(0, limits.MAX_ROBOTS),
    ),
)
PLANNER_NODE_SPECS = (*OPTION_SPECS, *_VEHICLE_SPECS, *_NODE_SPECS)


@dataclasses.dataclass(frozen=True)
class PlannerSettings:
    options: Options
    vehicle: Vehicle
    max_queue: int
    start_lead: float
    max_path_topics: int

    @classmethod
    def from_values(cls, values: dict[str, Any]) -> PlannerSettings:
        vehicle = Vehicle(**{name: values[f"vehicle.{name}"] for name in _VEHICLE_HELP})
        if fault := vehicle_fault(vehicle):
            raise InputError(fault)
        return cls(
            Options(**{spec.name: values[spec.name] for spec in OPTION_SPECS}),
            vehicle,
            **{spec.name: values[spec.name] for spec in _NODE_SPECS},
        )
