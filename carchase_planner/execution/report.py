"""How a simulated drive went, judged on the robots' true motion."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..model import Plan, Pose, Robot, Trajectory, wrap_angle
from ..robots.planar import displacement, overhang, relative
from ..simulation.command_judge import ImpossibleCommands
from ..simulation.contacts import GAP_RANGE, Contact
from ..simulation.simulator import FleetSimulator
from .handover import path_of

GOAL_DISTANCE = 0.05
"""Metres from its goal within which a robot has arrived. Simulated drift and jumps add to this."""
GOAL_ANGLE = 0.1
"""Radians from its goal's heading within which a robot has arrived."""
# A pose is projected onto the path at this many places, because segments overlap near cusps.
_CANDIDATES = 8


@dataclass(frozen=True)
class RobotReport:
    name: str
    arrived: bool
    goal_distance: float
    goal_angle: float
    tracking_error: float
    """The largest distance, in metres, of the footprint's front or back from the planned path."""
    delay: float
    """Seconds by which the robot stopped later than planned."""


@dataclass(frozen=True)
class DriveReport:
    robots: list[RobotReport]
    contacts: list[Contact]
    least_robot_gap: float
    least_obstacle_gap: float
    duration: float
    planned_duration: float
    driven: list[Trajectory]
    impossible_commands: list[ImpossibleCommands] = field(default_factory=list)

    @property
    def succeeded(self) -> bool:
        safe = not (self.contacts or self.impossible_commands)
        return safe and all(robot.arrived for robot in self.robots)

    def summary(self) -> str:
        robots = self.robots
        lines = [
            f"arrived         {sum(robot.arrived for robot in robots)} of {len(robots)}, within "
            f"{max(robot.goal_distance for robot in robots):.3f} m and "
            f"{max(robot.goal_angle for robot in robots):.3f} rad",
            f"contacts        {len(self.contacts)}",
            f"least gap       {_gap(self.least_robot_gap)} between robots, "
            f"{_gap(self.least_obstacle_gap)} to obstacles",
            f"tracking error  {max(robot.tracking_error for robot in robots):.3f} m at most",
            f"delay           {np.mean([robot.delay for robot in robots]):.1f} s on average, "
            f"{max(robot.delay for robot in robots):.1f} s at most",
            f"duration        {self.duration:.1f} s, planned {self.planned_duration:.1f} s",
        ]
        lines += map(str, self.contacts)
        lines += map(str, self.impossible_commands)
        lines += [
            f"{robot.name} did not arrive: it ended {robot.goal_distance:.3f} m and "
            f"{robot.goal_angle:.3f} rad from its goal"
            for robot in robots
            if not robot.arrived
        ]
        return "\n".join(lines)


def _gap(gap: float) -> str:
    return f"{gap:.3f} m" if gap < GAP_RANGE else f"over {GAP_RANGE} m"


def _last_motion(trajectory: Trajectory) -> float:
    moves = np.flatnonzero(abs(trajectory.steps()[0]) > 1e-6)
    return trajectory.start_time + float(trajectory.t[moves[-1] + 1]) if len(moves) else 0.0


def _tracking_error(robot: Robot, planned: Trajectory, driven: Trajectory) -> float:
    """Returns the robot's largest distance from the nearest place on its path.

    Any place counts, not only the next: a robot may back up, or reverse short of a cusp.
    """
    path, vehicle = path_of(planned, robot.vehicle), robot.vehicle
    poses = np.column_stack([driven.x, driven.y, driven.yaw])[abs(driven.velocity) > 1e-6]
    marks = [
        (segment, place)
        for segment in path.segments
        for place in path.steps(segment.start, segment.end).tolist()
    ]
    on_path = np.array([segment.pose_at(place) for segment, place in marks]).reshape(-1, 3)
    worst, (segment, place) = 0.0, marks[0] if marks else (None, 0.0)
    for row in poses.tolist():
        pose = Pose(*row)
        place, offset = (
            segment.project(pose, place, math.inf) if segment else (0.0, relative(path.goal, pose))
        )
        if (error := displacement(vehicle, offset)) <= worst:
            continue
        dx, dy, turn = (on_path - row).T
        rough = np.hypot(dx, dy) + abs(wrap_angle(turn)) * overhang(vehicle)
        for index in np.argsort(rough)[:_CANDIDATES].tolist():
            other, guess = marks[index]
            there, offset = other.project(pose, guess, math.inf)
            if (nearer := displacement(vehicle, offset)) < error:
                error, segment, place = nearer, other, there
        worst = max(worst, error)
    return worst


def report_on(simulator: FleetSimulator, plan: Plan) -> DriveReport:
    """Judge the drive so far against the plan, which has a trajectory for every robot."""
    planned, driven = {each.name: each for each in plan.trajectories}, simulator.driven()
    robots = []
    reach = GOAL_DISTANCE + simulator.settings.position_drift + simulator.settings.position_jump
    for robot, own, pose in zip(simulator.scenario.robots, driven, simulator.poses, strict=True):
        goal = planned[robot.name].pose(-1)
        if robot.goal is not None and not robot.has_free_goal:
            goal = Pose(*robot.goal)
        along, across, angle = relative(goal, Pose(*pose.tolist()))
        distance, angle = math.hypot(along, across), abs(angle)
        arrived = distance <= reach and angle <= GOAL_ANGLE and abs(own.velocity[-1]) < 1e-6
        error = _tracking_error(robot, planned[robot.name], own)
        delay = max(_last_motion(own) - _last_motion(planned[robot.name]), 0.0)
        robots.append(RobotReport(robot.name, bool(arrived), distance, angle, error, delay))
    monitor, start = simulator.monitor, min(each.start_time for each in plan.trajectories)
    return DriveReport(
        robots,
        monitor.contacts,
        monitor.least_robot_gap,
        monitor.least_obstacle_gap,
        max(max(map(_last_motion, driven)) - start, 0.0),
        max(float(each.t[-1]) for each in plan.trajectories),
        driven,
        simulator.impossible_commands,
    )
