"""The planner's answer: a status and, if solved, the trajectories and their passing order."""

from __future__ import annotations

import enum
import os
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .trajectory import FloatArray, Trajectory


class Status(enum.IntEnum):
    """The outcome of a planning call.

    The numbers match those of the ROS message `carchase/msg/FleetPlan`, where 0 means "not set".
    """

    SOLVED = 1
    INVALID_REQUEST = 2
    """A field of the request is malformed or exceeds a limit."""
    START_BLOCKED = 3
    """A robot has no room at its start, or on its straight departure."""
    GOAL_BLOCKED = 4
    """A robot has no room at its goal, or on its straight approach."""
    STARTS_OVERLAP = 5
    GOALS_OVERLAP = 6
    GOAL_UNREACHABLE = 7
    """A robot cannot reach its goal, even with no other robots on the map."""
    NO_PLAN = 8
    """The search ended without a plan before the time limit. A plan may still exist."""
    TIMEOUT = 9
    CANCELLED = 10
    BUSY = 11
    """The planner node's queue of requests is full."""
    INTERNAL_ERROR = 12
    """A bug in carchase, such as a plan that fails the final check."""


@dataclass
class Statistics:
    """The quality of a plan, and the work that it took to find."""

    runtime: float = 0.0
    """The duration of the whole planning call, in seconds."""
    flowtime: float = 0.0
    """The sum of all robots' arrival times, in seconds."""
    makespan: float = 0.0
    """The latest arrival time, in seconds."""
    length: float = 0.0
    """The metres that all robots drive together, forwards and in reverse."""
    reverse_length: float = 0.0
    """The part of `length` that is driven in reverse."""
    lower_bound: float = 0.0
    """A lower bound on the flowtime of any valid plan, in seconds."""
    high_level_expanded: int = 0
    """The conflict tree nodes that CBS expanded, or the neighbourhoods that LNS replanned."""
    low_level_expanded: int = 0
    """The nodes that all single-robot searches expanded together."""
    low_level_searches: int = 0
    cache_lookups: int = 0
    cache_hits: int = 0
    cache_entries: int = 0
    cache_evictions: int = 0
    cache_bytes: int = 0
    constraints_seen: int = 0
    """The number of constraints that the cache's relevance filter examined."""
    constraints_kept: int = 0
    """The number of those constraints that the filter kept for a cache fingerprint."""


def _no_indices() -> NDArray[np.uint32]:
    return np.empty(0, np.uint32)


def _no_distances() -> FloatArray:
    return np.empty(0)


@dataclass(eq=False)
class PassingOrder:
    """The order in which robots must pass the places that their paths share.

    Each array index `i` is one rule: `robots[follower[i]]` must not drive beyond
    `follower_distance[i]` until `robots[leader[i]]` has driven `leader_distance[i]`. Distances are
    metres along a robot's own trajectory, as `Trajectory.distances` gives them. Robots that obey
    every rule neither touch nor deadlock, however late any of them is.
    """

    robots: list[str] = field(default_factory=list)
    """The names of the planned robots, followed by those of the reserved robots."""
    leader: NDArray[np.uint32] = field(default_factory=_no_indices)
    leader_distance: FloatArray = field(default_factory=_no_distances)
    follower: NDArray[np.uint32] = field(default_factory=_no_indices)
    follower_distance: FloatArray = field(default_factory=_no_distances)

    def __len__(self) -> int:
        return len(self.leader)


@dataclass(eq=False)
class Plan:
    """The result of a planning call. If it is not `solved`, `status` and `message` say why."""

    status: Status
    message: str = ""
    robots_at_fault: list[str] = field(default_factory=list)
    trajectories: list[Trajectory] = field(default_factory=list)
    """One trajectory for each robot, in the scenario's order. Empty unless solved."""
    passing_order: PassingOrder = field(default_factory=PassingOrder)
    statistics: Statistics = field(default_factory=Statistics)
    clearance: float = 0.0
    """The `clearance` option that the plan was made with, in metres. Also 0 if it is unknown."""
    reserved: list[Trajectory] = field(default_factory=list)
    """The trajectories of the reserved robots, which the plan avoids.

    A reserved robot that had finished driving by the plan's start has a single sample.
    """
    map_stamp: float = 0.0
    """Set by the ROS planner node: the time stamp of the map that it planned on, in seconds."""
    plan_id: str = ""
    """Set by the ROS planner node: identifies the plan in the executor's verdict. Not saved."""

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plan to a file, whose extension selects the format.

        `.csv` gives CSV, `.yaml` or `.yml` gives CL-CBS's format, and any other gives JSON.
        """
        # Imported here to avoid a cycle: `formats` imports this module.
        from ..formats import save_plan

        save_plan(self, path)


@dataclass
class Verdict:
    """The result of `check_plan`: a message for each fault, and the plan's measures.

    The measures are defined as in `Statistics`.
    """

    faults: list[str]
    robots_at_fault: list[str] = field(default_factory=list)
    flowtime: float = 0.0
    makespan: float = 0.0
    length: float = 0.0
    reverse_length: float = 0.0

    @property
    def valid(self) -> bool:
        return not self.faults
