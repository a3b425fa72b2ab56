"""The settings of the control loop. Flags and ROS parameters derive from here."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..model import Vehicle
from ..model.options import Settings, number_option

STEERING_RESERVE = 0.15
"""The fraction by which a simulated robot can curve more tightly than `turning_radius`."""


@dataclass(frozen=True)
class DriveSettings(Settings):
    """Properties of the robots that both the control loop and the simulator need."""

    default_acceleration: float = number_option(
        1.0, "Acceleration and braking, in m/s², of vehicles that state none", 0.01, 100
    )
    steering_reserve: float = number_option(
        STEERING_RESERVE, "Fraction by which robots can curve beyond turning_radius", 0, 10
    )
    command_latency: float = number_option(
        0.05, "Seconds from sending a command until the robot acts on it", 0, 1
    )

    def acceleration_of(self, vehicle: Vehicle) -> float:
        return vehicle.max_acceleration or self.default_acceleration


@dataclass(frozen=True)
class ExecutorSettings(DriveSettings):
    control_rate: float = number_option(20.0, "Commands a second, to each robot", 5, 200)
    steering_time: float = number_option(
        0.6, "Seconds from straight to turning_radius, for vehicles that state none", 0.01, 20
    )
    max_sway: float = number_option(
        0.03, "Metres that a corner may swing off the path while the steering turns", 0.001, 10
    )
    creep_speed: float = number_option(
        0.01, "The lowest speed, in m/s, that robots obey; they steer at it to set off", 0.001, 1
    )
    max_path_error: float = number_option(
        0.2, "Metres off its path at which a robot is stopped", 0.01, 100
    )
    odometry_timeout: float = number_option(
        0.5, "Age of its odometry, in seconds, at which a robot is stopped", 0.01, 10
    )
    max_plan_age: float = number_option(
        60.0, "Seconds after its start beyond which a plan is refused", 0, 1e10
    )
    max_clock_skew: float = number_option(
        2.0, "Seconds by which a robot's clock may be ahead; beyond them it is stopped", 0, 3600
    )
    brake_test: bool = field(
        default=True, metadata={"help": "Slow each robot briefly on each trip, to test its brakes"}
    )
    arrival_tolerance: float = number_option(
        0.04, "Metres from its goal within which a robot does not manoeuvre to get nearer", 0, 10
    )
    steer_at_rest: bool = field(
        default=False, metadata={"help": "Robots can steer at rest, and get a SteeringCommand"}
    )

    def steering_time_of(self, vehicle: Vehicle) -> float:
        return vehicle.steering_time or self.steering_time


@dataclass(frozen=True)
class FollowerSettings(Settings):
    link_timeout: float = number_option(
        0.0,
        "Seconds of silence after which the robot stops; 0 to drive to the end of its authority",
        0,
        1e6,
    )


EXECUTOR_PARAMETERS = tuple(
    each for each in ExecutorSettings.specs() if each.name != "steer_at_rest"
)
"""The settings that are ROS parameters. A node infers `steer_at_rest` from its command type."""
