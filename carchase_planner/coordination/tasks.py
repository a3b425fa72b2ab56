"""What `PlanningLoop` needs of a planning task."""

from __future__ import annotations

from abc import ABC, abstractmethod

from .. import _core


class Task(ABC):
    """One piece of work on the live schedule.

    `run` is called on the planning thread while the robots drive on. So it must not touch the
    fleet: the constructor copies what it needs. All other methods are called on the control loop.
    """

    control: _core.Control | None = None
    """If the task has this, cancelling it ends the task early. Its changes are then undone."""

    @abstractmethod
    def run(self, schedule: _core.LiveSchedule) -> None:
        """Change the schedule, and keep any result in this task."""

    def note_seconds(self, seconds: float) -> None:
        """The task has taken that long on the planning thread, whatever becomes of it."""

    def is_wanted(self) -> bool:
        """False if the fleet has changed so that the result is of no use. It is then undone."""
        return True

    def prepare(self) -> None:
        """Called just before the robots get their new routes and rules."""

    @abstractmethod
    def finish(self, now: float) -> None:
        """Called just after that."""

    @abstractmethod
    def fail(self, cause: str, now: float) -> None:
        """Called instead, if `run` has raised. The schedule's changes are undone."""
