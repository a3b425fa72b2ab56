"""The data types of a benchmark: instances, settings, and the results of runs."""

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
    """The file's path, relative to the folder that contains all the instances."""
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
    """Whether the plan passed the check. None if there was no plan."""
    peak_bytes: int | None = None
    statistics: Statistics = field(default_factory=Statistics)

    @property
    def solved(self) -> bool:
        return self.status == Status.SOLVED.name

    @property
    def charged(self) -> float:
        """The time that statistics use: the runtime, or the full time limit for any failure."""
        return self.runtime if self.solved else self.limit


@dataclass(frozen=True)
class Result:
    instance: Instance
    runs: Mapping[str, Run]
    """The runs, by their setting's label. An instance that is left out has only the first run."""
    left_out: str = ""
    """Why the instance is left out of all rates and means: "illegal" or "quick". Else empty."""
