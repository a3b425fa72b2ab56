"""Chooses what a picture shows."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.atomic import PathLike
from ..formats.pictures import picture_suffix
from ..formats.text.display import counted
from ..model import Plan, Scenario, Trajectory
from ..model.validation import validate_scenario, validate_site
from .animation import save_animation, save_still
from .canvas import Canvas
from .fleet import FleetShapes
from .style import house_style, save_figure


def _save(canvas: Canvas, path: PathLike) -> None:
    if picture_suffix(path) == ".gif":
        save_still(canvas, path)
    else:
        save_figure(canvas.figure, path)


def save_picture(
    scenario: Scenario,
    trajectories: Sequence[Trajectory],
    path: PathLike,
    *,
    title: str | None = None,
) -> None:
    """Draw the map, starts, goals and paths as `.png` or `.svg`, or the driving as `.gif`.

    Trajectories are matched to the scenario's robots by name; there may be none. With no robots
    either, it is a picture of the site.
    """
    animated = picture_suffix(path) == ".gif"
    (validate_scenario if scenario.robots else validate_site)(scenario)
    fleet = FleetShapes(scenario, trajectories)
    if title is None:
        title = counted(len(fleet.names), "robot") if fleet.names else "Map"
    with house_style():
        if animated and fleet.names:
            save_animation(Canvas(scenario, fleet, title, still=False), path)
            return
        canvas = Canvas(scenario, fleet, title, still=True)
        canvas.lines(fleet.paths, alpha=0.35 if canvas.crowded else 0.8, weight=1)
        canvas.goals()
        canvas.footprints(fleet.starts)
        canvas.names()
        took = f"  ·  makespan {fleet.duration:,.1f} s" if trajectories else ""
        canvas.note(f"■ start  ·  □ goal{took}" if fleet.names else "")
        _save(canvas, path)


def save_refusal(
    scenario: Scenario, plan: Plan, path: PathLike, *, title: str | None = None
) -> None:
    """Draw a request that was not solved.

    The picture gives the cause and marks the robots at fault.
    """
    picture_suffix(path)
    validate_scenario(scenario)
    fleet = FleetShapes(scenario, [])
    with house_style():
        title = plan.status.name if title is None else title
        canvas = Canvas(scenario, fleet, title, still=True, caption=plan.message)
        at_fault = fleet.single_out(plan.robots_at_fault)
        canvas.goals()
        canvas.footprints(fleet.starts)
        canvas.mark(at_fault)
        canvas.names(first=at_fault)
        canvas.note("■ start  ·  □ goal" + "  ·  ○ at fault" * bool(at_fault))
        _save(canvas, path)
