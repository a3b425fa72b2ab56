"""`FleetService.store`: what the front ends may ask about the state file."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future

from ..jobs import Job
from .database import Database
from .recorder import Recorder

# A clock that shows more seconds than this tells the time of day. Any other is simulated.
_TIME_OF_DAY = 1e9


class StoreAccess:
    """A coordinator that keeps nothing has no recorder. Everything then counts as saved."""

    def __init__(self, recorder: Recorder | None, clock: Callable[[], float]) -> None:
        self._recorder, self._clock = recorder, clock

    def saved(self) -> Future[None]:
        """A future that ends once all changes so far are on the disk, or at once without a store.

        It ends on another thread, and with an `InputError` if they could not be written.
        """
        if self._recorder:
            return self._recorder.save(self._clock())
        future: Future[None] = Future()
        future.set_result(None)
        return future

    def is_saved(self, job: Job) -> bool:
        """False for a moment after each change of the job, until that is on the disk."""
        return not self._recorder or self._recorder.is_saved(job)

    @property
    def file_id(self) -> int:
        """The same for all runs on one state file, or 0 if there is none."""
        recorder = self._recorder
        return int(recorder.created_at) if recorder and recorder.is_durable else 0

    @property
    def fault(self) -> str:
        """Why the state file cannot be written, if it cannot. That needs a person."""
        return self._recorder.fault if self._recorder else ""

    @property
    def history(self) -> Database | None:
        """The saved jobs, events and poses. Reading them waits for the disk, on any thread."""
        return self._recorder.database if self._recorder else None

    def on_write(self, listener: Callable[[], object]) -> None:
        """Have `listener` called, on another thread, whenever more has been saved."""
        if self._recorder:
            self._recorder.writer.listeners.append(listener)

    @property
    def epoch(self) -> float:
        """Add this to a time on the coordinator's clock to get Unix time."""
        return self._recorder.created_at if self._recorder and self._clock() < _TIME_OF_DAY else 0.0
