"""Carries requests from the server's thread to the fleet's thread, and their outcomes back."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from ...coordination import FleetService
from ...model import InputError
from .limits import MAX_WAITING, PATIENCE
from .problems import RequestError

# Seconds of the fleet's thread after which a batch takes no more requests.
_BUDGET = 0.005
_Result = TypeVar("_Result")


@dataclass(eq=False)
class _Request:
    call: Callable[[float], Any]
    changes: bool
    waits_for_the_disk: bool
    deadline: float
    answered: asyncio.Future[None]
    has_run: bool = False
    result: Any = None
    error: Exception | None = None
    store_fault: str = "the disk of the state file does not answer"


class Desk:
    """The coroutines run on the server's thread, and `serve` on the fleet's thread.

    Any thread may call `wake`, which must have the fleet's thread call `serve` soon. `changed` is
    called after commands. Each call that is handed in gets the time on the coordinator's `clock`.
    """

    def __init__(
        self,
        fleet: FleetService,
        clock: Callable[[], float],
        wake: Callable[[], object],
        changed: Callable[[], object],
    ) -> None:
        self.refusal = ""
        """If this is not empty, every request is refused with it as the cause."""
        self._fleet, self._clock, self._wake, self._changed = fleet, clock, wake, changed
        self._queue: deque[_Request] = deque()
        self._waiting: set[_Request] = set()
        self._is_woken = self._has_served = False

    async def read(self, call: Callable[[float], _Result], once_saved: bool = True) -> _Result:
        """Returns what `call` has seen once that is on the disk, or has failed to get there."""
        result: _Result = (await self._ask(call, False, once_saved, True)).result
        return result

    async def change(
        self,
        call: Callable[[float], _Result],
        is_limited: bool = True,
        made: Callable[[_Result], dict[str, Any]] = lambda _: {},
    ) -> _Result:
        """Returns once the change is on the disk. A full queue refuses it only if `is_limited`.

        If the change cannot be saved, the error has the fields that `made` returns.
        """
        request = await self._ask(call, True, True, is_limited)
        if fault := request.store_fault:
            cause = f"this has taken effect, but is not saved, so a restart would undo it: {fault}"
            raise RequestError(503, cause, made=made(request.result))
        result: _Result = request.result
        return result

    async def read_history(self, call: Callable[[], _Result]) -> _Result:
        """Runs `call`, which may wait for the disk, on another thread."""
        try:
            return await asyncio.wait_for(asyncio.to_thread(call), PATIENCE)
        except InputError as error:
            raise RequestError(503, self.refusal or str(error)) from error
        except asyncio.TimeoutError:
            raise RequestError(503, "the disk of the state file does not answer") from None

    def close(self, cause: str) -> None:
        """Call this on the server's thread, once the fleet's thread serves no more."""
        self.refusal = self.refusal or cause
        while self._queue:
            _answer([self._queue.popleft()])

    async def _ask(
        self, call: Callable[[float], Any], changes: bool, once_saved: bool, is_limited: bool
    ) -> _Request:
        if self.refusal:
            raise RequestError(503, self.refusal)
        # The queue also holds the requests that were given up while the fleet's thread was busy.
        if max(len(self._waiting), len(self._queue)) >= MAX_WAITING and is_limited:
            raise RequestError(429, f"{MAX_WAITING} requests are waiting, which is the limit")
        answered = asyncio.get_running_loop().create_future()
        request = _Request(call, changes, once_saved, time.monotonic() + PATIENCE, answered)
        self._queue.append(request)
        self._wake_once()
        self._waiting.add(request)
        try:
            with contextlib.suppress(asyncio.TimeoutError):
                await asyncio.wait_for(answered, PATIENCE)
        finally:
            self._waiting.remove(request)
        if not request.has_run:
            raise RequestError(503, self.refusal or f"no answer came within {PATIENCE:g} s")
        if request.error:
            raise request.error
        return request

    def _wake_once(self) -> None:
        if not self._is_woken:
            self._is_woken = True
            self._wake()

    def serve(self) -> None:
        """Serves one short batch of requests, so that the control loop is not held up."""
        self._is_woken = False
        if not self._has_served:
            # The fleet's `epoch` is right only once the fleet has been told the time.
            self._has_served = True
            self._changed()
        batch: list[_Request] = []
        end = time.monotonic() + _BUDGET
        while self._queue and (not batch or time.monotonic() < end):
            batch.append(request := self._queue.popleft())
            # A client that has been told of a timeout does not expect robots to move after all.
            if not self.refusal and time.monotonic() < request.deadline:
                self._run(request)
        if self._queue:
            self._wake_once()
        if batch:
            # This comes first, so that the disk works while the coordinator does.
            self._answer_once_saved(batch)
        if any(each.changes and each.has_run for each in batch):
            self._changed()

    def _run(self, request: _Request) -> None:
        try:
            request.result = request.call(self._clock())
        except Exception as error:
            request.error = error
        request.has_run = True

    def _answer_once_saved(self, batch: list[_Request]) -> None:
        loop = batch[0].answered.get_loop()
        if prompt := [each for each in batch if not each.waits_for_the_disk]:
            loop.call_soon_threadsafe(_answer, prompt)

        def note_write(write: Future[None]) -> None:
            for each in batch:
                each.store_fault = str(write.exception() or "")
            loop.call_soon_threadsafe(_answer, batch)

        self._fleet.store.saved().add_done_callback(note_write)


def _answer(requests: list[_Request]) -> None:
    for each in requests:
        if not each.answered.done():
            each.answered.set_result(None)
