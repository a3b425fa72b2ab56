"""What is run, and what is kept of each run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..model import Statistics, Status

PEER = "peer"
INVALID_PLAN = "INVALID_PLAN"
ILLEGAL = tuple(
    status.name
    for status in (
        Status.START_BLOCKED,
        Status.GOAL_BLOCKED,
        Status.STARTS_OVERLAP,
        Status.GOALS_OVERLAP,
    )
)


@dataclass(frozen=True)
class Instance:
    path: Path
    name: str
    """The path below the folder that all instances share."""
    group: str
    robots: int
    has_obstacles: bool
    counter_clockwise: bool = False


@dataclass(frozen=True)
class Setting:
    label: str
    options: Mapping[str, Any]


@dataclass(frozen=True)
class Run:
    status: str
    """A `Status` name, `INVALID_PLAN`, or the way in which a peer failed."""
    runtime: float
    limit: float
    message: str = ""
    valid: bool | None = None
    """What the checker said, if there was a plan."""
    peak_bytes: int | None = None
    statistics: Statistics = field(default_factory=Statistics)

    @property
    def solved(self) -> bool:
        return self.status == Status.SOLVED.name

    @property
    def charged(self) -> float:
        """The seconds that count: a failure costs the limit, however early it came."""
        return self.runtime if self.solved else self.limit


@dataclass(frozen=True)
class Result:
    instance: Instance
    runs: Mapping[str, Run]
    """By the label of the setting. Only the first if the instance is left out."""
    left_out: str = ""
    """Why it counts in no rate or mean: "illegal" or "quick"."""
