"""Runs one task at a time on the core's live schedule, on a thread of its own if asked to."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

from .. import _core
from ..core_input import core_vehicle
from ..model import Options, Vehicle
from ..model.limits import MAX_SAMPLES
from .revisions import Changes, changes_from
from .site import Site
from .tasks import Sending, Task, Upkeep

# Seconds spent at the start on learning where the lanes are.
_SURVEY_TIME = 1.0
_Result = TypeVar("_Result")


def describe_bug(work: str, error: BaseException) -> str:
    return f"{work} failed with {error!r:.300}, which is a bug in carchase"


class TaskThread:
    """Runs calls in turn, and then calls `wake`. Without `wake` it runs them at once instead."""

    def __init__(self, name: str, wake: Callable[[], None] | None) -> None:
        self._thread, self._wake = ThreadPoolExecutor(1, name) if wake else None, wake

    def submit(self, call: Callable[[], _Result]) -> Future[_Result]:
        if self._thread and (wake := self._wake):
            future = self._thread.submit(call)
            future.add_done_callback(lambda _: wake())
            return future
        future = Future()
        try:
            future.set_result(call())
        except Exception as error:
            future.set_exception(error)
        return future

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()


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
        self._clearance, self._thread = options.clearance, TaskThread("schedule", wake)
        self._discarded, self._site = False, site
        Upkeep(site).run(self._schedule)
        self._schedule.survey(core_vehicle(vehicle), _SURVEY_TIME)

    def begin(
        self, task: Task, progress: Sequence[Sequence[float]], names: Mapping[int, str]
    ) -> Future[Outcome]:
        undo, self._discarded = self._discarded, False
        return self._thread.submit(lambda: self._run(task, undo, progress, names))

    def discard(self) -> None:
        """The robots do not take the changes of the last task."""
        self._discarded = True

    def close(self) -> None:
        self._thread.close()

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
