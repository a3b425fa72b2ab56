"""Measures a drive from Gazebo's true poses, with shapely. It believes nothing that a node says."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import shapely

from carchase_planner.model import wrap_angle

from ..shapely_judge import footprints, walls

POSITION_TOLERANCE, YAW_TOLERANCE = 0.05, 0.1
_MOST_TILT = 0.02
_STANDING_SPEED = 0.005
_SAMPLE_PERIOD = 0.02


def poses_at(track, times):
    """Rows of x, y and yaw."""
    return np.column_stack(
        [np.interp(times, track[:, 0], track[:, column]) for column in (1, 2, 3)]
    )


def _moving(track):
    """For each sample but the last, whether the robot moves until the next."""
    return np.hypot(*np.diff(track[:, 1:3], axis=0).T) > _STANDING_SPEED * np.diff(track[:, 0])


def arrival_time(track):
    """When the robot last moved."""
    return track[1:, 0][_moving(track)].max(initial=track[0, 0])


def halts(track, seconds):
    """In order, the last pose of each stretch in which the robot stood for at least so long."""
    edges = np.flatnonzero(np.diff(~_moving(track), prepend=False, append=False))
    first, last = edges[::2], edges[1::2]
    return track[last[track[last, 0] - track[first, 0] >= seconds], 1:4]


def errors_at_stops(track, stops, dwell):
    """For each stop, the metres and radians by which the robot's halt there missed it.

    The halts must come in the stops' order. A stop with no halt within 0.5 m gets infinite errors.
    """
    left, errors = iter(halts(track, dwell)), []
    for stop in stops:
        pose = next((each for each in left if math.dist(each[:2], stop[:2]) < 0.5), None)
        errors.append((math.inf, math.inf) if pose is None else error_between(pose, stop))
    return errors


def error_between(pose, goal):
    return math.dist(pose[:2], goal[:2]), abs(float(wrap_angle(pose[2] - goal[2])))


@dataclass
class Report:
    contacts: list
    """Pairs of names that touched. The second is "a wall" for the map."""
    least_gap: float
    worst_tilt: float
    worst_distance: float
    worst_yaw: float
    most_speed_commanded: float
    """As a fraction of the vehicle's limit in that gear."""
    complaints: list
    driven_over_planned: float = math.nan

    def faults(self):
        checks = [
            (not self.contacts, f"contacts: {self.contacts}"),
            (self.worst_tilt < _MOST_TILT, f"a robot tilted by {self.worst_tilt:.2f} rad"),
            (self.worst_distance < POSITION_TOLERANCE, f"a stop missed by {self.worst_distance} m"),
            (self.worst_yaw < YAW_TOLERANCE, f"a stop missed by {self.worst_yaw} rad"),
            (
                self.most_speed_commanded <= 1 + 1e-6,
                f"a command of {self.most_speed_commanded:.3f} times the vehicle's speed",
            ),
            (not self.complaints, f"Gazebo logged: {self.complaints}"),
        ]
        return [fault for holds, fault in checks if not holds]

    def __str__(self):
        timing = self.driven_over_planned
        return (
            f"{len(self.contacts)} contacts, least gap {100 * self.least_gap:.1f} cm, "
            f"worst stop {100 * self.worst_distance:.1f} cm and {self.worst_yaw:.3f} rad, "
            f"worst tilt {self.worst_tilt:.4f} rad, "
            f"commands up to {self.most_speed_commanded:.3f} of the speed limit, "
            + ("" if math.isnan(timing) else f"driven over planned time {timing:.3f}, ")
            + f"{len(self.complaints)} lines in Gazebo's log"
        )


def _speed_fraction(vehicle, commands):
    if not np.isfinite(commands).all():
        return math.inf
    speeds = commands[:, 1]
    limits = np.where(speeds > 0, vehicle.speed(1), vehicle.speed(-1))
    return (abs(speeds) / np.maximum(limits, 1e-9)).max(initial=0.0)


def judge(simulation, stop_errors=()):
    """Everything since Gazebo started. `stop_errors` are pairs of metres and radians."""
    robots = simulation.scenario.robots
    tracks = {each.name: simulation.track(each.name) for each in robots}
    times = np.arange(0, simulation.now, _SAMPLE_PERIOD)
    bodies = {
        each.name: footprints(each.vehicle, poses_at(tracks[each.name], times)) for each in robots
    }
    site = walls(simulation.scenario.map)
    gaps = {(name, "a wall"): shapely.distance(body, site).min() for name, body in bodies.items()}
    for first, second in itertools.combinations(bodies, 2):
        gaps[first, second] = shapely.distance(bodies[first], bodies[second]).min()
    distance, yaw = np.max([(0.0, 0.0), *stop_errors], axis=0)
    return Report(
        # Gazebo keeps solids from overlapping, so a contact shows as a gap of almost nothing.
        contacts=[pair for pair, gap in gaps.items() if not gap > 0.005],
        least_gap=min(gaps.values()),
        worst_tilt=max(track[:, 4].max() for track in tracks.values()),
        worst_distance=distance,
        worst_yaw=yaw,
        most_speed_commanded=max(
            _speed_fraction(each.vehicle, simulation.commands(each.name)) for each in robots
        ),
        complaints=simulation.complaints(),
    )
