"""The store's SQLite file: its tables, how it is opened, and what is read from it and written."""

from __future__ import annotations

import contextlib
import fcntl
import json
import sqlite3
import threading
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ..ended_jobs import JOBS_KEPT
from .records import POSE_ROW, Record

VERSION = 1
# Marks the file as a coordinator's. These are the bytes of "cCHS".
_APPLICATION = 0x63434853
_SCHEMA = f"""
BEGIN;
CREATE TABLE state (part TEXT PRIMARY KEY, record TEXT NOT NULL);
CREATE TABLE jobs (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE, state TEXT NOT NULL, robot TEXT NOT NULL,
    ended_at REAL, digest INTEGER NOT NULL, record TEXT NOT NULL);
CREATE INDEX jobs_by_end ON jobs (ended_at);
CREATE INDEX jobs_by_state ON jobs (state);
CREATE INDEX jobs_by_robot ON jobs (robot);
CREATE TABLE events (
    id INTEGER PRIMARY KEY AUTOINCREMENT, time REAL NOT NULL, record TEXT NOT NULL);
CREATE INDEX events_by_time ON events (time);
CREATE TABLE rosters (id INTEGER PRIMARY KEY, names TEXT UNIQUE NOT NULL);
CREATE TABLE poses (time REAL NOT NULL, roster INTEGER NOT NULL, robots BLOB NOT NULL);
CREATE INDEX poses_by_time ON poses (time);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {VERSION};
COMMIT;
"""
# The tables of the history, each with the column that says how old a row is.
_HISTORY = {"poses": "time", "events": "time", "jobs": "ended_at"}
# Rows of each table that are deleted at a time, so that a write never waits long for that.
_PRUNED_AT_ONCE = 200
# Pruning starts when the data fills this share of the size limit, less this many bytes. The rest
# is for SQLite's log.
_FULL, _SPARE_BYTES = 0.85, 200_000
# A larger file is not checked in full when it is opened, since that would delay the start.
_MOST_CHECKED_BYTES = 200_000_000
_ERRORS = (OSError, sqlite3.Error, ValueError, TypeError, LookupError)


def _as_json(record: Record) -> str:
    """Callers of the coordinator may have given it NumPy's numbers."""
    return json.dumps(record, default=lambda v: v.item() if isinstance(v, np.generic) else float(v))


@dataclass
class Changes:
    """What one transaction writes."""

    state: dict[str, Record | None] = field(default_factory=dict)
    """Records by their part's name. None deletes the part."""
    jobs: dict[int, tuple[Record, int]] = field(default_factory=dict)
    """Each job's record, which has `ended_at` too, and its digest."""
    events: list[Record] = field(default_factory=list)
    poses: list[tuple[float, list[str], bytes]] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.state or self.jobs or self.events or self.poses)

    def add(self, later: Changes) -> None:
        self.state |= later.state
        self.jobs |= later.jobs
        self.events += later.events
        self.poses += later.poses


class Database:
    """Any thread may use it. Its methods wait for the disk, and raise `InputError` if that fails.

    Without a `location`, it is held in memory.
    """

    def __init__(self, location: Path | None, most_bytes: float) -> None:
        self.location, self._most_bytes = location, most_bytes
        self._lock, self._closing = threading.Lock(), contextlib.ExitStack()
        try:
            with self._use():
                self._open()
        except InputError:
            self.close()
            raise

    def _open(self) -> None:
        """Changes nothing in a file that turns out not to be a sound store."""
        if location := self.location:
            location.parent.mkdir(parents=True, exist_ok=True)
            # SQLite's own locks last only for a transaction. This one ends with the process.
            lock = Path(f"{location.resolve()}.lock")
            claim = self._closing.enter_context(lock.open("a"))
            try:
                fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise ValueError("another coordinator is using it") from None
        file = self._file = sqlite3.connect(location or ":memory:", 1.0, check_same_thread=False)
        self._closing.callback(file.close)
        if not self._number("SELECT count(*) FROM sqlite_master"):
            file.executescript(_SCHEMA)
        if self._number("PRAGMA application_id") != _APPLICATION:
            raise ValueError("it is not a coordinator's state file")
        if (version := self._number("PRAGMA user_version")) > VERSION:
            raise ValueError(
                f"a newer carchase wrote it, in version {version}; this reads {VERSION}"
            )
        if self._used_bytes() < _MOST_CHECKED_BYTES:
            (verdict,) = file.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise ValueError(f"it is damaged ({' '.join(verdict.split())})")
        # A transaction is on the disk when its commit returns, even if the power then fails.
        log_bytes = int(min(self._most_bytes * (1 - _FULL) / 3, 4e6))
        file.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            f"PRAGMA journal_size_limit = {log_bytes};"
            f"PRAGMA wal_autocheckpoint = {log_bytes // 4096}"
        )

    def close(self) -> None:
        with self._lock:
            self._closing.close()

    @contextlib.contextmanager
    def _use(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except _ERRORS as error:
            raise InputError(f"cannot use the state_file {self.location}: {error}") from error

    def _number(self, query: str, *values: Any) -> Any:
        return self._file.execute(query, values).fetchone()[0]

    def _used_bytes(self) -> int:
        pages = self._number("PRAGMA page_count") - self._number("PRAGMA freelist_count")
        return int(pages * self._number("PRAGMA page_size"))

    # Writing.

    def write(self, changes: Changes, keep_since: float) -> None:
        """Writes all of the changes or none, and drops some history from before `keep_since`."""
        with self._use(), self._file as file:
            for part, record in changes.state.items():
                file.execute("DELETE FROM state WHERE part = ?", (part,))
                if record is not None:
                    file.execute("INSERT INTO state VALUES (?, ?)", (part, _as_json(record)))
            rows = (
                (
                    n,
                    job["key"] or None,
                    job["state"],
                    job["robot"],
                    None if job["ended_at"] is None else float(job["ended_at"]),
                    digest,
                    _as_json(job),
                )
                for n, (job, digest) in changes.jobs.items()
            )
            file.executemany("REPLACE INTO jobs VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            events = ((float(each["time"]), _as_json(each)) for each in changes.events)
            file.executemany("INSERT INTO events (time, record) VALUES (?, ?)", events)
            for time, names, robots in changes.poses:
                file.execute(
                    "INSERT OR IGNORE INTO rosters (names) VALUES (?)", (json.dumps(names),)
                )
                roster = self._number("SELECT id FROM rosters WHERE names = ?", json.dumps(names))
                file.execute("INSERT INTO poses VALUES (?, ?, ?)", (float(time), roster, robots))
            self._prune(float(keep_since))

    def _prune(self, keep_since: float) -> None:
        """Open jobs and the fleet's state are never dropped, however full the file is."""
        # The latest keys must outlive a short `history_days`, and a clock that jumps ahead.
        latest = "SELECT ended_at FROM jobs WHERE ended_at NOT NULL ORDER BY ended_at DESC"
        (kept,) = self._file.execute(f"{latest} LIMIT 1 OFFSET {JOBS_KEPT}").fetchone() or [-np.inf]
        self._delete_before(keep_since, min(keep_since, kept))
        while self._used_bytes() > _FULL * self._most_bytes - _SPARE_BYTES:
            # Cut all tables at one time, so that the history that is left is whole.
            query = (
                "SELECT max({0}) FROM (SELECT {0} FROM {1} WHERE {0} NOT NULL ORDER BY {0} LIMIT ?)"
            )
            ends = (self._number(query.format(c, t), _PRUNED_AT_ONCE) for t, c in _HISTORY.items())
            if (end := min((each for each in ends if each is not None), default=None)) is None:
                return
            self._delete_before(*[np.nextafter(end, np.inf).item()] * 2)

    def _delete_before(self, history: float, jobs: float) -> None:
        for table, column in _HISTORY.items():
            time = jobs if table == "jobs" else history
            old = f"SELECT rowid FROM {table} WHERE {column} < ? ORDER BY {column} LIMIT ?"
            self._file.execute(
                f"DELETE FROM {table} WHERE rowid IN ({old})", (time, _PRUNED_AT_ONCE)
            )

    # Reading.

    def _records(self, query: str, *values: Any) -> list[Record]:
        with self._use():
            return [json.loads(text) for (text,) in self._file.execute(query, values)]

    def state(self) -> dict[str, Record]:
        with self._use():
            rows = self._file.execute("SELECT part, record FROM state")
            return {part: json.loads(text) for part, text in rows}

    def open_jobs(self) -> list[Record]:
        return self._records("SELECT record FROM jobs WHERE ended_at IS NULL ORDER BY id")

    def last_ended(self, count: int) -> list[Record]:
        """The oldest first."""
        query = "SELECT record FROM jobs WHERE ended_at NOT NULL ORDER BY ended_at DESC LIMIT ?"
        return self._records(query, count)[::-1]

    def last_outcomes(self, count: int) -> list[tuple[Any, ...]]:
        """For ended jobs with a key, the oldest first: the key, and the fields of an `Outcome`."""
        fields = ", ".join(
            f"json_extract(record, '$.{n}')" for n in ("stops_done", "is_late", "detail")
        )
        query = f"SELECT key, id, digest, state, robot, {fields} FROM jobs INDEXED BY jobs_by_end "
        query += "WHERE ended_at NOT NULL AND key NOT NULL ORDER BY ended_at DESC LIMIT ?"
        with self._use():
            return self._file.execute(query, (count,)).fetchall()[::-1]

    def job(self, key: str) -> Record | None:
        return next(iter(self._records("SELECT record FROM jobs WHERE key = ?", key)), None)

    def jobs(
        self, after: int, limit: int, states: tuple[str, ...] = (), robot: str | None = None
    ) -> list[Record]:
        """The jobs whose ids are above `after`, in order of id. The other arguments filter them."""
        query, values = "SELECT record FROM jobs WHERE id > ?", [after, *states]
        query += f" AND state IN ({', '.join('?' * len(states))})" * bool(states)
        query += " AND robot = ?" * (robot is not None)
        return self._records(
            f"{query} ORDER BY id LIMIT ?", *values, *[robot] * (robot is not None), limit
        )

    def events(self, after: int, limit: int) -> list[Record]:
        """The events whose `id` is above `after`, in order. An id is never used twice."""
        with self._use():
            query = "SELECT id, record FROM events WHERE id > ? ORDER BY id LIMIT ?"
            rows = self._file.execute(query, (after, limit))
            return [{"id": number, **json.loads(text)} for number, text in rows]

    def last_event(self) -> int:
        with self._use():
            return int(self._number("SELECT ifnull(max(seq), 0) FROM sqlite_sequence"))

    def poses_at(self, time: float) -> tuple[float, list[str], NDArray[np.void]] | None:
        """The last record up to then: its time, the robots' names, and their `POSE_ROW`s."""
        query = "SELECT time, names, robots FROM poses JOIN rosters ON roster = rosters.id "
        query += "WHERE time <= ? ORDER BY time DESC LIMIT 1"
        with self._use():
            row = self._file.execute(query, (time,)).fetchone()
            return row and (row[0], json.loads(row[1]), np.frombuffer(row[2], POSE_ROW))
