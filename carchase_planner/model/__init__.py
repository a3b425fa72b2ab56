"""The data types that all parts of carchase share: scenarios, options, plans and trajectories."""

from .errors import InputError
from .options import Options
from .plan import PassingOrder, Plan, Statistics, Status, Verdict
from .scenario import DiscMap, GridMap, LoadArea, Pose, Robot, Scenario, Station, Vehicle, Zone
from .trajectory import FloatArray, Trajectory, wrap_angle

__all__ = [
    "DiscMap",
    "FloatArray",
    "GridMap",
    "InputError",
    "LoadArea",
    "Options",
    "PassingOrder",
    "Plan",
    "Pose",
    "Robot",
    "Scenario",
    "Station",
    "Statistics",
    "Status",
    "Trajectory",
    "Vehicle",
    "Verdict",
    "Zone",
    "wrap_angle",
]
