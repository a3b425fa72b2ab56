"""A robot as a Gazebo model. The model's origin is on the ground, under the rear axle's middle.

Gazebo's AckermannSteering system drives the model. That system has speed and acceleration limits,
but applies the same numbers to the yaw rate, which would bend the path. So the limits are put on
the rear axle's joint instead: its velocity limit caps the speed, and its effort limit caps the
acceleration. The axle touches the ground only at its middle, so the joint's speed is the robot's
speed in a bend too. The two rear tyres are only drawn.

DART, Gazebo's physics engine, ignores a joint's motor for as long as the joint is above its
velocity limit, by however little. A joint without damping can stay there: the wheels then steer on
to their lock, or the robot does not brake. So each joint with a velocity limit is damped.
"""

from __future__ import annotations

import colorsys
import math
import re
import warnings
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from ...model import Robot, Vehicle
from ...model.names import ros_name
from ...robots.settings import STEERING_RESERVE, DriveSettings
from ..chassis import wheelbase
from ..settings import STEERING_TIME_FACTOR
from .sdf import add, add_collision, add_solid, add_system, add_visual, box, cylinder, prism, sphere

_KILOGRAMS_PER_SQUARE_METRE = 150.0
_GRAVITY = 9.8
_TYRE_COLOUR = (0.1, 0.1, 0.1)
_ARROW_COLOUR = (1.0, 1.0, 1.0)
# With Gazebo's default gain of 1, it takes seconds to turn the wheels.
_STEERING_GAIN = 20.0
# In rad/s, for a vehicle that states no steering_time.
_STEERING_RATE = 3.0
# Seconds in which damping alone would stop the steering.
_STEERING_DECAY = 0.05
# At top speed, the axle's damping takes this fraction of the vehicle's acceleration.
_AXLE_DRAG = 0.03
# The axle's velocity limit is this much above top speed, so that valid commands never reach it.
_SPEED_MARGIN = 1.01
_ENDLESS = {"lower": -1e16, "upper": 1e16}


def gazebo_topic(robot: str, topic: str) -> str:
    return f"/model/{robot}/{topic}"


class _Measures:
    """The dimensions, masses and joint limits of a vehicle's model. `index` numbers the robot."""

    def __init__(self, vehicle: Vehicle, index: int = 0) -> None:
        self.length = vehicle.front + vehicle.back
        self.least_radius = vehicle.turning_radius / (1 + STEERING_RESERVE)
        # AckermannSteering never steers to a radius below the wheelbase.
        self.wheelbase = min(wheelbase(vehicle), self.least_radius)
        self.wheel_radius = 0.2 * self.wheelbase
        self.track = min(0.75 * vehicle.width, vehicle.turning_radius)
        # Wheels may jut out of the footprint, so they pass through walls and bodies. The robots
        # take the ground's seven other mask bits in turn, so their wheels seldom collide either.
        self.wheel_mask = 2 << index % 7

        self.mass = _KILOGRAMS_PER_SQUARE_METRE * self.length * vehicle.width
        self.wheel_mass = self.mass / 100
        # The body's mass is a small cube on the ground, a little ahead of the rear axle. There it
        # cannot tip the model, and it takes little more force to accelerate in a bend.
        self.mass_ahead = self.wheelbase / 5
        self.mass_side = self.wheelbase / 2

        # The inner wheel has the farther to turn, so it sets the time.
        inner = math.atan(self.wheelbase / (vehicle.turning_radius - self.track / 2))
        seconds = STEERING_TIME_FACTOR * vehicle.steering_time
        self.steering_rate = inner / seconds if seconds else _STEERING_RATE
        # The steering link and the wheel turn together.
        steered_inertia = 2 * self.wheel_mass * (2 * self.wheel_radius) ** 2 / 6
        self.steering_damping = steered_inertia / _STEERING_DECAY

        self.axle_speed = _SPEED_MARGIN * vehicle.top_speed / self.wheel_radius
        torque = self._driven_mass() * DriveSettings().acceleration_of(vehicle) * self.wheel_radius
        self.axle_damping = _AXLE_DRAG * torque / self.axle_speed
        self.axle_torque = (1 + _AXLE_DRAG) * torque

    def _driven_mass(self) -> float:
        """Returns the mass that the rear axle feels in the tightest bend, where it is greatest.

        This is twice the model's kinetic energy when the rear axle moves at 1 m/s.
        """
        yaw_rate = 1 / self.least_radius
        body = 1 + (self.mass_ahead**2 + self.mass_side**2 / 6) * yaw_rate**2
        front_speed_squared = 1 + (self.wheelbase**2 + self.track**2 / 4) * yaw_rate**2
        # A rolling cube counts 5/3 of its mass. Each front wheel also has a steering link.
        wheels = 5 / 3 + 2 * (5 / 3 + 1) * front_speed_squared
        return self.mass * body + self.wheel_mass * wheels


def _add_link(
    model: Element, name: str, place: Sequence[float], mass: float, side: float, ahead: float = 0.0
) -> Element:
    """Add a link with the inertia of a cube, whose centre lies `ahead` of the link's origin."""
    link = add(model, "link", name, pose=(*place, 0, 0, 0))
    moment = mass * side**2 / 6
    inertial = add(link, "inertial", pose=(ahead, 0, 0, 0, 0, 0), mass=mass)
    add(inertial, "inertia", ixx=moment, iyy=moment, izz=moment, ixy=0, ixz=0, iyz=0)
    return link


def _add_hinge(
    model: Element, parent: str, child: str, axis: Sequence[float], damping: float, **limit: float
) -> None:
    joint = add(model, "joint", f"{child}_joint", parent=parent, child=child)
    joint.set("type", "revolute")
    hinge = add(joint, "axis", xyz=axis)
    add(hinge, "limit", **limit)
    add(hinge, "dynamics", damping=damping)


def _add_wheel(
    model: Element, measures: _Measures, name: str, x: float, y: float, tyres: Sequence[float]
) -> None:
    """Add a link that touches the ground at one point. `tyres` has the y of each drawn tyre."""
    radius = measures.wheel_radius
    wheel = _add_link(model, name, (x, y, radius), measures.wheel_mass, 2 * radius)
    add_collision(wheel, "tread", sphere(radius), (0, 0, 0, 0, 0, 0), measures.wheel_mask)
    tyre = cylinder(radius, measures.track / 8)
    for index, left in enumerate(tyres):
        add_visual(wheel, f"tyre_{index}", tyre, (0, left, 0, math.pi / 2, 0, 0), _TYRE_COLOUR)


def _add_rear_axle(model: Element, measures: _Measures) -> None:
    _add_wheel(model, measures, "rear_axle", 0, 0, (measures.track / 2, -measures.track / 2))
    limits = {"velocity": measures.axle_speed, "effort": measures.axle_torque}
    _add_hinge(
        model, "base_link", "rear_axle", (0, 1, 0), measures.axle_damping, **_ENDLESS, **limits
    )


def _add_front_wheel(model: Element, measures: _Measures, side: str) -> None:
    x, y = measures.wheelbase, measures.track / 2 * (1 if side == "left" else -1)
    radius, steering, wheel = measures.wheel_radius, f"{side}_steering", f"front_{side}_wheel"
    _add_link(model, steering, (x, y, radius), measures.wheel_mass, 2 * radius)
    lock = math.atan(measures.wheelbase / (measures.least_radius - measures.track / 2)) + 0.05
    _add_hinge(
        model,
        "base_link",
        steering,
        (0, 0, 1),
        measures.steering_damping,
        lower=-lock,
        upper=lock,
        velocity=measures.steering_rate,
        # Far more torque than steering needs. Without an effort limit, Gazebo ignores the limits
        # on the steering angle.
        effort=measures.mass * _GRAVITY * measures.wheelbase,
    )
    _add_wheel(model, measures, wheel, x, y, (0,))
    _add_hinge(model, steering, wheel, (0, 1, 0), damping=0, **_ENDLESS)


def _add_body(model: Element, vehicle: Vehicle, measures: _Measures, index: int) -> None:
    """Add a box with the vehicle's footprint, and on its roof an arrowhead that points forward."""
    radius, length, width = measures.wheel_radius, measures.length, vehicle.width
    base = _add_link(
        model, "base_link", (0, 0, 0), measures.mass, measures.mass_side, measures.mass_ahead
    )
    middle = ((vehicle.front - vehicle.back) / 2, 0, 2 * radius, 0, 0, 0)
    colour = colorsys.hsv_to_rgb(index * 0.618 % 1, 0.7, 0.9)
    add_solid(base, "body", box(length, width, 2 * radius), middle, colour)
    corners = [(0, 0), (-0.4 * length, 0.35 * width), (-0.4 * length, -0.35 * width)]
    tip = (vehicle.front - 0.05 * length, 0, 3 * radius, 0, 0, 0)
    add_visual(base, "front", prism(corners, radius / 10), tip, _ARROW_COLOUR)


def _add_systems(model: Element, name: str, measures: _Measures) -> None:
    add_system(
        model,
        "ackermann-steering",
        "AckermannSteering",
        topic=gazebo_topic(name, "cmd_vel"),
        odom_topic=gazebo_topic(name, "wheel_odometry"),
        tf_topic=gazebo_topic(name, "wheel_tf"),
        # With no separation, the system gives both sides the speed of the axle's middle.
        left_joint="rear_axle_joint",
        right_joint="rear_axle_joint",
        wheel_separation=0,
        left_steering_joint="left_steering_joint",
        right_steering_joint="right_steering_joint",
        wheel_base=measures.wheelbase,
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


def warn_of_long_wheelbases(robots: Sequence[Robot]) -> None:
    """Warn once for each vehicle whose model cannot have the stated wheelbase."""
    for vehicle, name in {robot.vehicle: robot.name for robot in reversed(robots)}.items():
        if (modelled := _Measures(vehicle).wheelbase) < vehicle.wheelbase:
            warnings.warn(
                f"the vehicle of robot {name!r} gets a wheelbase of {modelled:.3g} m in Gazebo, "
                f"not the stated {vehicle.wheelbase:g} m: Gazebo's AckermannSteering cannot turn "
                "on a radius below the wheelbase. The footprint and the turning radius are kept",
                stacklevel=3,
            )


def add_robot(world: Element, robot: Robot, index: int) -> None:
    measures = _Measures(robot.vehicle, index)
    x, y, yaw = robot.start
    name = ros_name(robot.name)
    # SDFormat reserves these names.
    label = f"{name}-robot" if re.fullmatch("world|__.*__", name) else name
    model = add(world, "model", label, pose=(x, y, 0, 0, 0, yaw))
    model.set("canonical_link", "base_link")
    _add_body(model, robot.vehicle, measures, index)
    _add_rear_axle(model, measures)
    for side in "left", "right":
        _add_front_wheel(model, measures, side)
    _add_systems(model, name, measures)
