"""Drives a fleet by whole plans, with real or simulated robots. Imports no ROS."""

from ..robots.settings import ExecutorSettings
from ..robots.signals import Command, Odometry, RobotState, RobotStatus, SteeringCommand
from ..simulation.settings import SimulatorSettings
from ..simulation.simulator import FleetSimulator
from .checkpoint import Checkpoint
from .closed_loop import ClosedLoop, simulate_plan
from .executor import FleetExecutor
from .report import DriveReport, RobotReport

Memory = Checkpoint
"""Another name for `Checkpoint`."""

__all__ = [
    "Checkpoint",
    "ClosedLoop",
    "Command",
    "DriveReport",
    "ExecutorSettings",
    "FleetExecutor",
    "FleetSimulator",
    "Memory",
    "Odometry",
    "RobotReport",
    "RobotState",
    "RobotStatus",
    "SimulatorSettings",
    "SteeringCommand",
    "simulate_plan",
]
