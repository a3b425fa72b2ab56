"""A radio network that delays, loses, repeats and reorders messages, and falls silent."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections.abc import Callable
from typing import Literal

from .settings import SimulatorSettings

Direction = Literal["instructions", "reports"]
_EPSILON = 1e-6


class SimulatedLink:
    """Carries the messages between a coordinator and all its followers."""

    def __init__(self, settings: SimulatorSettings) -> None:
        self._settings, self._random = settings, random.Random(f"link {settings.simulation_seed}")
        self._under_way: list[tuple[float, int, Callable[[], object]]] = []
        self._numbers = itertools.count()
        self._silent_until: dict[tuple[str, Direction], float] = {}
        self._next_blackout: dict[str, float] = {}

    def black_out(self, robot: str, until: float, only: Direction | None = None) -> None:
        """Lose the robot's messages until that time: all of them, or those in one direction."""
        directions: tuple[Direction, ...] = (only,) if only else ("instructions", "reports")
        self._silent_until |= {(robot, each): until for each in directions}

    def send(
        self, robot: str, direction: Direction, deliver: Callable[[], object], now: float
    ) -> None:
        """`step` calls `deliver` each time that the message arrives, which may be never."""
        settings, chance = self._settings, self._random
        if settings.blackout_interval:
            self._draw_blackout(robot, now)
        if now < self._silent_until.get((robot, direction), -math.inf):
            return
        if chance.random() < settings.link_loss:
            return
        for _ in range(1 + (chance.random() < settings.link_repeat)):
            arrival = now + settings.link_delay + chance.uniform(0, settings.link_jitter)
            heapq.heappush(self._under_way, (arrival, next(self._numbers), deliver))

    def step(self, now: float) -> None:
        while self._under_way and self._under_way[0][0] <= now + _EPSILON:
            heapq.heappop(self._under_way)[2]()

    def _draw_blackout(self, robot: str, now: float) -> None:
        if now < self._next_blackout.get(robot, -math.inf):
            return
        if robot in self._next_blackout:
            now += self._random.uniform(0, self._settings.max_blackout)
            self.black_out(robot, now)
        wait = self._random.expovariate(1 / self._settings.blackout_interval)
        self._next_blackout[robot] = now + wait
