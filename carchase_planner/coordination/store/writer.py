"""Writes changes to the database on a thread, so that the control loop never waits for the disk."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future

from ...model import InputError
from .database import Changes, Database

# Seconds between two tries at a write that has failed.
_RETRY_AFTER = 1.0
# Seconds after which a write that has not ended counts as a fault.
_TOO_SLOW = 5.0
# While writes fail, only this many events and records of poses are kept for later.
_MOST_KEPT = 20_000


class Writer:
    """Changes that come during a write go into the next one together, which saves time.

    Without `is_threaded`, `write` waits for the disk instead, which suits a simulation.
    """

    def __init__(self, database: Database, is_threaded: bool) -> None:
        self.listeners: list[Callable[[], object]] = []
        """Each is called after every write, on the writing thread."""
        self._database, self._news = database, threading.Condition()
        self._changes, self._keep_since = Changes(), 0.0
        self._next: Future[None] = Future()
        self._last: Future[None] = Future()
        self._last.set_result(None)
        self._error, self._tried_at, self._busy_since = "", 0.0, 0.0
        self._is_closing = False
        self._thread = threading.Thread(target=self._run, name="store", daemon=True)
        if is_threaded:
            self._thread.start()

    @property
    def fault(self) -> str:
        since = self._busy_since
        if since and time.monotonic() > since + _TOO_SLOW:
            return f"the disk of the state_file {self._database.location} does not answer"
        return self._error

    def write(self, changes: Changes, keep_since: float) -> Future[None]:
        """The future ends when these and all earlier changes are on the disk, or have failed.

        Changes that have failed are tried again.
        """
        with self._news:
            self._changes.add(changes)
            self._keep_since = keep_since
            written = self._next if self._changes else self._last
            self._news.notify()
        if not self._thread.is_alive() and self._changes and self._may_try():
            self._write()
        return written

    def close(self) -> None:
        with self._news:
            self._is_closing = True
            self._news.notify()
        if self._thread.is_alive():
            self._thread.join(_TOO_SLOW)
        if not self._thread.is_alive():
            self._database.close()

    def _may_try(self) -> bool:
        return not self._error or time.monotonic() >= self._tried_at + _RETRY_AFTER

    def _run(self) -> None:
        while True:
            with self._news:
                while not (self._is_closing or (self._changes and self._may_try())):
                    self._news.wait(_RETRY_AFTER / 4 if self._changes else None)
                is_the_last = self._is_closing
            if self._changes:
                self._write()
            if is_the_last:
                return

    def _write(self) -> None:
        with self._news:
            changes, self._changes = self._changes, Changes()
            written = self._last = self._next
            self._next = Future()
        self._busy_since = self._tried_at = time.monotonic()
        try:
            self._database.write(changes, self._keep_since)
        except InputError as error:
            with self._news:
                changes.add(self._changes)
                del changes.events[:-_MOST_KEPT], changes.poses[:-_MOST_KEPT]
                self._changes, self._error, self._busy_since = changes, str(error), 0.0
            written.set_exception(InputError(self._error))
            return
        self._error, self._busy_since = "", 0.0
        written.set_result(None)
        for listener in self.listeners:
            listener()
