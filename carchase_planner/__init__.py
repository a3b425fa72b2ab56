"""Timed, collision-free trajectories for fleets of car-like robots. Imports no ROS."""

# Names are imported on first use, so that the command can handle Ctrl-C before numpy is loaded.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .checker import check_plan
    from .formats import load_map, load_plan, load_scenario, save_plan, save_scenario
    from .model import (
        DiscMap,
        GridMap,
        InputError,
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
_PARTS = ("model", "planner", "checker", "formats")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in _PARTS:
            return import_module(f".{name}", __name__)
        if name in __all__:
            for part in _PARTS:
                if hasattr(module := import_module(f".{part}", __name__), name):
                    return globals().setdefault(name, getattr(module, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, *_PARTS})
