"""The settings of the simulator. Its flags and ROS parameters derive from here."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.options import number_option
from ..robots.settings import DriveSettings

STEERING_TIME_FACTOR = 0.85
"""The fraction of its stated `steering_time` that a simulated robot needs. Users round that up."""


@dataclass(frozen=True)
class SimulatorSettings(DriveSettings):
    simulation_seed: int = number_option(0, "Seed of the noise and the stalls", 0, 2**63 - 1)
    steering_rate: float = number_option(
        1.0, "In rad/s, for vehicles that state no steering_time", 0.01, 1000
    )
    odometry_latency: float = number_option(0.05, "Seconds by which odometry arrives late", 0, 10)
    command_timeout: float = number_option(
        0.5, "Seconds without a command after which a robot brakes", 0.01, 1e6
    )
    position_noise: float = number_option(
        0.01, "Standard deviation of odometry's x and y, in m", 0, 10
    )
    yaw_noise: float = number_option(0.005, "Standard deviation of odometry's yaw, in rad", 0, 1)
    speed_noise: float = number_option(
        0.01, "Standard deviation of odometry's speed, in m/s", 0, 10
    )
    speed_error: float = number_option(
        0.03, "Largest fraction by which a robot always drives too fast or too slowly", 0, 0.5
    )
    steering_error: float = number_option(
        0.005, "Largest angle, in rad, by which a robot's steering is always off", 0, 0.2
    )
    stall_interval: float = number_option(
        0.0, "Mean seconds between the stalls of one robot; 0 for no stalls", 0, 1e6
    )
    max_stall: float = number_option(10.0, "Seconds that the longest stall lasts", 0, 1e6)
    position_drift: float = number_option(
        0.0, "Metres by which odometry's x and y wander slowly from the truth", 0, 10
    )
    position_jump: float = number_option(
        0.0, "Metres by which odometry's x and y jump; also their largest error from jumps", 0, 10
    )
    jump_interval: float = number_option(
        5.0, "Mean seconds between the jumps of one robot", 0.1, 1e6
    )
    clock_skew: float = number_option(
        0.0, "Seconds by which the robots' clocks are ahead; negative if behind", -3600, 3600
    )
    motor_deadband: float = number_option(
        0.0, "Commanded speed, in m/s, below which a robot does not move", 0, 10
    )
    brake_strength: float = number_option(
        1.0, "Fraction of its declared acceleration at which a robot can brake", 0.01, 10
    )
    breakdown_interval: float = number_option(
        0.0, "Mean seconds until a robot breaks down for good; 0 for never", 0, 1e9
    )
    steering_time_factor: float = number_option(
        STEERING_TIME_FACTOR,
        "A robot's true steering time, as a multiple of its stated steering_time",
        0.8,
        100,
    )
    first_speed: float = number_option(
        0.0, "A wrong speed, in m/s, for each robot's first odometry; 0 for none", -1e6, 1e6
    )
    spike_interval: float = number_option(
        0.0, "Mean seconds between the wild speeds in one robot's odometry; 0 for none", 0, 1e6
    )
    hang_interval: float = number_option(
        0.0, "Mean seconds until a robot's odometry hangs, for up to max_stall; 0 for never", 0, 1e6
    )
    clock_step: float = number_option(
        0.0, "Seconds by which all clocks are set back now and then; 0 for never", 0, 3600
    )
    clock_step_interval: float = number_option(
        20.0, "Mean seconds between the steps of clock_step", 0.1, 1e6
    )
    link_delay: float = number_option(
        0.0, "Seconds that each message to or from a follower takes, at least", 0, 60
    )
    link_jitter: float = number_option(
        0.0, "Most seconds that a message takes in addition, which reorders messages", 0, 60
    )
    link_loss: float = number_option(0.0, "Fraction of those messages that are lost", 0, 1)
    link_repeat: float = number_option(0.0, "Fraction of those messages that come twice", 0, 1)
    blackout_interval: float = number_option(
        0.0, "Mean seconds between the outages of one follower's link; 0 for none", 0, 1e6
    )
    max_blackout: float = number_option(10.0, "Seconds that the longest outage lasts", 0, 1e6)
    door_time: float = number_option(6.0, "Seconds that a simulated door takes to open", 0, 1e6)
