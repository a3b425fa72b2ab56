"""What carchase knows of a robot, and the ways in which it can drive one. Imports no ROS."""

from .adapter import AdapterFactory, Fault, FaultKind, Link, RobotAdapter
from .path import Path
from .rules import Authority
from .signals import Command, Hindrance, Odometry, SteeringCommand

__all__ = [
    "AdapterFactory",
    "Authority",
    "Command",
    "Fault",
    "FaultKind",
    "Hindrance",
    "Link",
    "Odometry",
    "Path",
    "RobotAdapter",
    "SteeringCommand",
]
