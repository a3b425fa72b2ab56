"""What an executor must know in order to take over from another, as after a restart."""

from __future__ import annotations

from typing import NamedTuple

from ..model import Pose
from .route import Route
from .rules import Rule


class RobotMemory(NamedTuple):
    route: Route
    reached: float
    pose: Pose
    """Where it was last seen."""
    cancelled: bool
    ordered: bool
    """Whether its plan had a passing order."""


class BystanderMemory(NamedTuple):
    route: Route
    refusal: str
    placed: bool


class Memory(NamedTuple):
    time: float
    paused: bool
    robots: dict[str, RobotMemory]
    bystanders: dict[str, BystanderMemory]
    rules: list[Rule]
