"""What `Nav2Controller` needs of Nav2's controller server. The follower node provides it."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from typing import Protocol

from ...model import Pose


class Outcome(enum.Enum):
    RUNNING = enum.auto()
    SUCCEEDED = enum.auto()
    ABORTED = enum.auto()
    """The server has given up, probably because something is in the way."""
    FAILED = enum.auto()
    """The goal has ended for a reason that another route would not mend."""
    CANCELLED = enum.auto()


class PathServer(Protocol):
    """A robot's `follow_path` action and its speed limit. No call may block."""

    outcome: Outcome
    """The latest goal's outcome. Nav2 aborts a goal that a newer one replaces, which is ignored."""
    error: str
    """Why the latest goal was aborted, or has failed."""

    def problem(self) -> str:
        """Why the server cannot take goals, if it cannot."""

    def send(self, poses: Sequence[Pose]) -> None: ...
    def cancel(self) -> None: ...
    def limit_speed(self, speed: float) -> None: ...
