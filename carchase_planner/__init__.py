"""Plans timed, collision-free trajectories for fleets of car-like robots.

Build a `Scenario` or read one with `load_scenario`, and pass it to `plan_fleet`. Importing this
package does not import ROS.
"""

from .checker import check_plan
from .formats import load_map, load_plan, load_scenario, save_plan, save_scenario
from .model import (
    DiscMap,
    GridMap,
    InputError,
    LoadArea,
    Options,
    PassingOrder,
    Plan,
    Pose,
    Robot,
    Scenario,
    Station,
    Statistics,
    Status,
    Trajectory,
    Vehicle,
    Verdict,
    Zone,
)
from .planner import PlanControl, Planner, Progress, plan_fleet

__all__ = [
    "DiscMap",
    "GridMap",
    "InputError",
    "LoadArea",
    "Options",
    "PassingOrder",
    "Plan",
    "PlanControl",
    "Planner",
    "Pose",
    "Progress",
    "Robot",
    "Scenario",
    "Station",
    "Statistics",
    "Status",
    "Trajectory",
    "Vehicle",
    "Verdict",
    "Zone",
    "check_plan",
    "load_map",
    "load_plan",
    "load_scenario",
    "plan_fleet",
    "save_plan",
    "save_scenario",
]
