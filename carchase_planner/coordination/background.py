"""Runs slow work off the control loop, and words the failures of such work."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")


def describe_bug(work: str, error: BaseException) -> str:
    return f"{work} failed with {error!r:.300}, which is a bug in carchase"


class BackgroundThread:
    """Runs calls in turn, and calls `wake` after each. Without `wake`, `submit` runs the call."""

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
