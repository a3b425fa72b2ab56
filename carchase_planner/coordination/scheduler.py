"""Runs one task at a time on the core's live schedule, on a thread of its own if asked to."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

from .. import _core
from ..core_input import core_vehicle
from ..model import Options, Vehicle
from ..model.limits import MAX_SAMPLES
from .revisions import Changes, changes_from
from .site import Site
from .tasks import Sending, Task, Upkeep

# Seconds spent at the start on learning where the lanes are.
_SURVEY_TIME = 1.0


class Outcome(NamedTuple):
    changes: Changes
    arrivals: list[float]
    """For each robot: the seconds until it is at its stop, or -1."""
    seconds: float
    """That the task took."""


class Scheduler:
    """With `wake`, tasks run on a thread, which calls that when one is done."""

    def __init__(
        self, site: Site, vehicle: Vehicle, options: Options, wake: Callable[[], None] | None
    ) -> None:
        self._schedule = _core.LiveSchedule(vars(options), MAX_SAMPLES)
        self._clearance, self._wake = options.clearance, wake
        self._thread = ThreadPoolExecutor(1, "schedule") if wake else None
        self._discarded, self._site = False, site
        Upkeep(site).run(self._schedule)
        self._schedule.survey(core_vehicle(vehicle), _SURVEY_TIME)

    def begin(
        self, task: Task, progress: Sequence[Sequence[float]], names: Mapping[int, str]
    ) -> Future[Outcome]:
        undo, self._discarded = self._discarded, False
        if self._thread and (wake := self._wake):
            future = self._thread.submit(self._run, task, undo, progress, names)
            future.add_done_callback(lambda _: wake())
            return future
        future = Future()
        future.set_result(self._run(task, undo, progress, names))
        return future

    def discard(self) -> None:
        """The robots do not take the changes of the last task."""
        self._discarded = True

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()

    def _run(
        self, task: Task, undo: bool, progress: Sequence[Sequence[float]], names: Mapping[int, str]
    ) -> Outcome:
        began, schedule = time.perf_counter(), self._schedule
        if undo:
            schedule.undo()
        schedule.observe(progress)
        task.run(schedule)
        if isinstance(task, Upkeep):
            self._site = task.site or self._site
        elif isinstance(task, Sending):
            task.message = self._site.reworded(task.message)
        changes = changes_from(*schedule.changes(), names, self._clearance)
        return Outcome(changes, schedule.arrivals(), time.perf_counter() - began)
