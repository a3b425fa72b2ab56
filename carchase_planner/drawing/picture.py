"""Chooses what a picture shows."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.atomic import PathLike
from ..formats.pictures import picture_suffix
from ..formats.text.display import counted
from ..model import Scenario, Trajectory
from ..model.validation import validate_scenario
from .animation import save_animation
from .fleet import FleetShapes
from .stage import Stage
from .style import house_style, save_figure


def save_picture(
    scenario: Scenario,
    trajectories: Sequence[Trajectory],
    path: PathLike,
    *,
    title: str | None = None,
) -> None:
    """Draw the map, starts, goals and paths as `.png` or `.svg`, or the driving as `.gif`.

    Trajectories are matched to the scenario's robots by name; there may be none.
    """
    animated = picture_suffix(path) == ".gif"
    validate_scenario(scenario)
    fleet = FleetShapes(scenario, trajectories)
    if title is None:
        title = counted(len(fleet.names), "robot")
    with house_style():
        if animated:
            save_animation(Stage(scenario, fleet, title, dpi=100, rulers=False), path)
            return
        stage = Stage(scenario, fleet, title, dpi=160, rulers=True)
        stage.lines(fleet.paths, alpha=0.35 if stage.crowded else 0.8, weight=1)
        stage.goals()
        stage.footprints(fleet.starts)
        stage.names()
        took = f"  ·  makespan {fleet.duration:,.1f} s" if trajectories else ""
        stage.note(f"■ start  ·  □ goal{took}")
        save_figure(stage.figure, path)
