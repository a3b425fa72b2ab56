"""Runs a fleet on jobs, by one live schedule. Imports no ROS."""

from .coordinator import Coordinator
from .fleet_state import Activity, RobotView
from .jobs import Failure, Job, JobState, Stop
from .settings import CoordinatorSettings
from .simulation.report import ShiftReport
from .simulation.shift import Shift, simulate_shift

__all__ = [
    "Activity",
    "Coordinator",
    "CoordinatorSettings",
    "Failure",
    "Job",
    "JobState",
    "RobotView",
    "Shift",
    "ShiftReport",
    "Stop",
    "simulate_shift",
]
