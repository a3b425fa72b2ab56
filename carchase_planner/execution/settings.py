"""The settings of the executor and the simulator. Flags and ROS parameters derive from here."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any

from ..formats.chassis import STEERING_RESERVE
from ..model.options import OptionSpec


def _setting(default: float, text: str, low: float, high: float) -> Any:
    return field(default=default, metadata={"help": text, "bounds": (low, high)})


@dataclass(frozen=True)
class Settings:
    """A bad value raises `InputError`."""

    @classmethod
    def specs(cls) -> tuple[OptionSpec, ...]:
        defaults: dict[str, Any] = {each.name: each.default for each in fields(cls)}
        return tuple(OptionSpec(f.name, defaults[f.name], **f.metadata) for f in fields(cls))

    def __post_init__(self) -> None:
        for spec in self.specs():
            object.__setattr__(self, spec.name, spec.checked(getattr(self, spec.name)))


@dataclass(frozen=True)
class DriveSettings(Settings):
    """What the executor is told of the robots, and what is true of the simulated ones."""

    default_acceleration: float = _setting(
        1.0, "Acceleration and braking, in m/s², of vehicles that state none", 0.01, 100
    )
    steering_reserve: float = _setting(
        STEERING_RESERVE, "Fraction by which robots can curve beyond turning_radius", 0, 10
    )
    command_latency: float = _setting(
        0.05, "Seconds from sending a command until the robot acts on it", 0, 1
    )


@dataclass(frozen=True)
class ExecutorSettings(DriveSettings):
    control_rate: float = _setting(20.0, "Commands a second, to each robot", 5, 200)
    steering_time: float = _setting(
        0.6, "Seconds that robots need to steer from straight to turning_radius", 0.01, 20
    )
    max_sway: float = _setting(
        0.03, "Metres that a corner may swing off the path while the steering turns", 0.001, 10
    )
    creep_speed: float = _setting(
        0.01, "The lowest speed, in m/s, that robots obey; they steer at it to set off", 0.001, 1
    )
    max_path_error: float = _setting(
        0.2, "Metres off its path at which a robot is stopped", 0.01, 100
    )
    odometry_timeout: float = _setting(
        0.5, "Age of its odometry, in seconds, at which a robot is stopped", 0.01, 10
    )
    max_plan_age: float = _setting(
        60.0, "Seconds after its start beyond which a plan is refused", 0, 1e10
    )


@dataclass(frozen=True)
class SimulatorSettings(DriveSettings):
    simulation_seed: int = _setting(0, "Seed of the noise and the stalls", 0, 2**63 - 1)
    steering_rate: float = _setting(1.0, "How fast the wheels steer, in rad/s", 0.01, 1000)
    odometry_latency: float = _setting(0.05, "Seconds by which odometry arrives late", 0, 10)
    command_timeout: float = _setting(
        0.5, "Seconds without a command after which a robot brakes", 0.01, 1e6
    )
    position_noise: float = _setting(0.01, "Standard deviation of odometry's x and y, in m", 0, 10)
    yaw_noise: float = _setting(0.005, "Standard deviation of odometry's yaw, in rad", 0, 1)
    speed_noise: float = _setting(0.01, "Standard deviation of odometry's speed, in m/s", 0, 10)
    speed_error: float = _setting(
        0.03, "Largest fraction by which a robot always drives too fast or too slowly", 0, 0.5
    )
    steering_error: float = _setting(
        0.005, "Largest angle, in rad, by which a robot's steering is always off", 0, 0.2
    )
    stall_interval: float = _setting(
        0.0, "Mean seconds between the stalls of one robot; 0 for no stalls", 0, 1e6
    )
    max_stall: float = _setting(10.0, "Seconds that the longest stall lasts", 0, 1e6)
