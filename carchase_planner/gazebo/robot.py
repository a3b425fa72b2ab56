"""A robot as a Gazebo model. The model's origin is on the ground, under the rear axle's middle."""

from __future__ import annotations

import colorsys
import math
import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from ..execution.settings import STEERING_RESERVE, STEERING_TIME_FACTOR
from ..execution.simulation.chassis import wheelbase
from ..model import Robot, Vehicle
from ..model.names import ros_name
from .sdf import add, add_solid, add_system, box, cylinder

_KILOGRAMS_PER_SQUARE_METRE = 150.0
_TYRE_COLOUR = (0.1, 0.1, 0.1)
# Gazebo's default of 1 takes seconds to turn the wheels.
_STEERING_GAIN = 20.0
_STEERING_RATE = 3.0


def gazebo_topic(robot: str, topic: str) -> str:
    return f"/model/{robot}/{topic}"


class _Measures:
    def __init__(self, vehicle: Vehicle) -> None:
        self.length = vehicle.front + vehicle.back
        self.mass = _KILOGRAMS_PER_SQUARE_METRE * self.length * vehicle.width
        self.wheelbase = wheelbase(vehicle)
        self.wheel_radius = 0.2 * self.wheelbase
        self.track = min(0.75 * vehicle.width, vehicle.turning_radius)
        self.least_radius = vehicle.turning_radius / (1 + STEERING_RESERVE)
        # The inner wheel has the farther to turn, so it sets the time.
        inner = math.atan(self.wheelbase / (vehicle.turning_radius - self.track / 2))
        seconds = STEERING_TIME_FACTOR * vehicle.steering_time
        self.steering_rate = inner / seconds if seconds else _STEERING_RATE


def _add_link(
    model: Element,
    name: str,
    place: Sequence[float],
    mass: float,
    size: Sequence[float],
    centre: Sequence[float] = (0, 0, 0),
) -> Element:
    """A link with the inertia of a box of that size around `centre`."""
    link = add(model, "link", name, pose=(*place, 0, 0, 0))
    x, y, z = (mass * side**2 / 12 for side in size)
    inertial = add(link, "inertial", pose=(*centre, 0, 0, 0), mass=mass)
    add(inertial, "inertia", ixx=y + z, iyy=x + z, izz=x + y, ixy=0, ixz=0, iyz=0)
    return link


def _add_hinge(
    model: Element, parent: str, child: str, axis: Sequence[float], **limit: float
) -> None:
    joint = add(model, "joint", f"{child}_joint", parent=parent, child=child)
    joint.set("type", "revolute")
    add(add(joint, "axis", xyz=axis), "limit", **limit)


def _add_wheel(model: Element, measures: _Measures, end: str, side: str) -> None:
    radius, mass = measures.wheel_radius, measures.mass / 20
    y = measures.track / 2 * (1 if side == "left" else -1)
    place = (measures.wheelbase if end == "front" else 0, y, radius)
    size, carrier = (2 * radius,) * 3, "base_link"
    if end == "front":
        carrier = f"{side}_steering"
        _add_link(model, carrier, place, mass, size)
        lock = math.atan(measures.wheelbase / (measures.least_radius - measures.track / 2)) + 0.05
        _add_hinge(
            model,
            "base_link",
            carrier,
            (0, 0, 1),
            lower=-lock,
            upper=lock,
            velocity=measures.steering_rate,
        )
    wheel = _add_link(model, f"{end}_{side}_wheel", place, mass, size)
    tyre = cylinder(radius, measures.track / 8)
    add_solid(wheel, "tyre", tyre, (0, 0, 0, math.pi / 2, 0, 0), _TYRE_COLOUR)
    _add_hinge(model, carrier, f"{end}_{side}_wheel", (0, 1, 0), lower=-1e16, upper=1e16)


def _add_systems(model: Element, name: str, measures: _Measures) -> None:
    # No speed limits: the system would put them on the yaw rate as well, and so bend the path.
    add_system(
        model,
        "ackermann-steering",
        "AckermannSteering",
        topic=gazebo_topic(name, "cmd_vel"),
        odom_topic=gazebo_topic(name, "wheel_odometry"),
        tf_topic=gazebo_topic(name, "wheel_tf"),
        left_joint="rear_left_wheel_joint",
        right_joint="rear_right_wheel_joint",
        left_steering_joint="left_steering_joint",
        right_steering_joint="right_steering_joint",
        wheel_base=measures.wheelbase,
        wheel_separation=measures.track,
        kingpin_width=measures.track,
        wheel_radius=measures.wheel_radius,
        # The system's least radius is wheel_base / sin(steering_limit), not over its tangent.
        steering_limit=math.asin(measures.wheelbase / measures.least_radius),
        steer_p_gain=_STEERING_GAIN,
    )
    # Wheel odometry starts at zero and drifts. This is the model's true pose in the world.
    add_system(
        model,
        "odometry-publisher",
        "OdometryPublisher",
        odom_topic=gazebo_topic(name, "odometry"),
        tf_topic=gazebo_topic(name, "tf"),
        odom_frame="map",
        robot_base_frame=f"{name}/base_link",
        odom_publish_frequency=25,
        dimensions=2,
    )


def add_robot(world: Element, robot: Robot, index: int) -> None:
    vehicle, measures = robot.vehicle, _Measures(robot.vehicle)
    x, y, yaw = robot.start
    name = ros_name(robot.name)
    # SDFormat reserves these.
    label = f"{name}-robot" if re.fullmatch("world|__.*__", name) else name
    model = add(world, "model", label, pose=(x, y, 0, 0, 0, yaw))
    model.set("canonical_link", "base_link")
    radius = measures.wheel_radius
    size = (measures.length, vehicle.width, 2 * radius)
    # The weight sits low and between the axles, wherever the body's middle is.
    centre = (measures.wheelbase / 2, 0, radius)
    base = _add_link(model, "base_link", (0, 0, 0), measures.mass, size, centre)
    middle = ((vehicle.front - vehicle.back) / 2, 0, 2 * radius, 0, 0, 0)
    add_solid(base, "body", box(*size), middle, colorsys.hsv_to_rgb(index * 0.618 % 1, 0.7, 0.9))
    for end in "rear", "front":
        for side in "left", "right":
            _add_wheel(model, measures, end, side)
    _add_systems(model, name, measures)
