"""Runs a fleet on jobs, by one live schedule. Imports no ROS."""

from .coordinator import IN_MEMORY, Coordinator
from .doors import DoorView
from .fleet_state import RobotView
from .job_errors import KeyConflictError
from .jobs import Failure, Job, JobState, Stop
from .service import FleetService
from .settings import CoordinatorSettings
from .shifts.report import ShiftReport
from .shifts.shift import Shift, simulate_shift
from .states import Activity
from .store.restoring import OtherSiteError

__all__ = [
    "IN_MEMORY",
    "Activity",
    "Coordinator",
    "CoordinatorSettings",
    "DoorView",
    "Failure",
    "FleetService",
    "Job",
    "JobState",
    "KeyConflictError",
    "OtherSiteError",
    "RobotView",
    "Shift",
    "ShiftReport",
    "Stop",
    "simulate_shift",
]
