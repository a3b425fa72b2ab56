"""Drives robots along a plan, and simulates robots to drive. Imports no ROS."""

from .ordering.executor import FleetExecutor
from .ordering.memory import Memory
from .settings import ExecutorSettings, SimulatorSettings
from .signals import Command, Odometry, RobotState, RobotStatus, SteeringCommand
from .simulation.closed_loop import ClosedLoop, simulate_plan
from .simulation.report import DriveReport, RobotReport
from .simulation.simulator import FleetSimulator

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
    "SteeringCommand",
    "simulate_plan",
]
