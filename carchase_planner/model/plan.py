"""What is answered: a status and, when solved, the trajectories and their passing order."""

from __future__ import annotations

import enum
import os
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .trajectory import FloatArray, Trajectory


class Status(enum.IntEnum):
    """The values are those of `carchase/msg/FleetPlan`, where 0 means that none was set."""

    SOLVED = 1
    INVALID_REQUEST = 2
    START_BLOCKED = 3
    GOAL_BLOCKED = 4
    STARTS_OVERLAP = 5
    GOALS_OVERLAP = 6
    GOAL_UNREACHABLE = 7
    NO_PLAN = 8
    TIMEOUT = 9
    CANCELLED = 10
    BUSY = 11
    INTERNAL_ERROR = 12


@dataclass
class Statistics:
    runtime: float = 0.0
    """Seconds for the whole call."""
    flowtime: float = 0.0
    """The sum of the arrival times."""
    makespan: float = 0.0
    length: float = 0.0
    reverse_length: float = 0.0
    lower_bound: float = 0.0
    """No valid plan has a smaller flowtime."""
    high_level_expanded: int = 0
    """Conflict tree nodes, or neighbourhoods replanned."""
    low_level_expanded: int = 0
    low_level_searches: int = 0
    cache_lookups: int = 0
    cache_hits: int = 0
    cache_entries: int = 0
    cache_evictions: int = 0
    cache_bytes: int = 0
    constraints_seen: int = 0
    """Constraints put to the cache's relevance filter."""
    constraints_kept: int = 0
    """Those of them that entered a fingerprint."""


def _no_indices() -> NDArray[np.uint32]:
    return np.empty(0, np.uint32)


def _no_distances() -> FloatArray:
    return np.empty(0)


@dataclass(eq=False)
class PassingOrder:
    """Who must have passed which point before whom, as one rule per array index.

    `robots[follower[i]]` may not drive beyond `follower_distance[i]` until `robots[leader[i]]` has
    driven `leader_distance[i]`. Distances are those of `Trajectory.distances`. Robots that obey
    every rule neither touch nor deadlock, however late any of them is.
    """

    robots: list[str] = field(default_factory=list)
    """The planned robots, then the reserved ones."""
    leader: NDArray[np.uint32] = field(default_factory=_no_indices)
    leader_distance: FloatArray = field(default_factory=_no_distances)
    follower: NDArray[np.uint32] = field(default_factory=_no_indices)
    follower_distance: FloatArray = field(default_factory=_no_distances)

    def __len__(self) -> int:
        return len(self.leader)


@dataclass(eq=False)
class Plan:
    status: Status
    message: str = ""
    robots_at_fault: list[str] = field(default_factory=list)
    trajectories: list[Trajectory] = field(default_factory=list)
    """In the order of the scenario's robots; empty unless solved."""
    passing_order: PassingOrder = field(default_factory=PassingOrder)
    statistics: Statistics = field(default_factory=Statistics)
    clearance: float = 0.0
    """The option that it was planned with; 0 also if that is not known."""
    reserved: list[Trajectory] = field(default_factory=list)
    """The robots that it was planned round. One that had stopped for good has a single sample."""
    map_stamp: float = 0.0
    """From the planner node: the stamp of the map that it was planned on, in seconds."""
    plan_id: str = ""
    """From the planner node: its name in the executor's verdict. It is not saved."""

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write JSON; or CSV or CL-CBS's format, if the name ends in `.csv` or `.yaml`."""
        # Imported late: the formats are built on this module.
        from ..formats import save_plan

        save_plan(self, path)


@dataclass
class Verdict:
    """What `check_plan` found."""

    faults: list[str]
    robots_at_fault: list[str] = field(default_factory=list)
    flowtime: float = 0.0
    makespan: float = 0.0
    length: float = 0.0
    reverse_length: float = 0.0

    @property
    def valid(self) -> bool:
        return not self.faults
