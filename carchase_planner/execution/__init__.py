"""Drives robots along a plan, and simulates robots to drive. Imports no ROS."""

from .closed_loop import ClosedLoop, simulate_plan
from .executor import FleetExecutor
from .memory import Memory
from .report import DriveReport, RobotReport
from .settings import ExecutorSettings, SimulatorSettings
from .signals import Command, Odometry, RobotState, RobotStatus
from .simulator import FleetSimulator

__all__ = [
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
    "simulate_plan",
]
