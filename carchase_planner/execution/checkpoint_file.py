"""Stores an executor's checkpoint in an SQLite file. Only the parts that changed are rewritten."""

from __future__ import annotations

import contextlib
import json
import pathlib
import sqlite3
from collections.abc import Iterator
from typing import Any

from ..model import InputError, Pose, Vehicle
from ..robots.path import Path
from ..robots.rules import Rule
from ..robots.segment import Arc, Segment, Timetable
from .checkpoint import Checkpoint, RobotCheckpoint, UncontrolledCheckpoint
from .uncontrolled import RefusedTrajectory

_FORMAT = 1
_FLEET, _RULES, _PATH = "fleet", "rules", "path "


def _path_fields(path: Path) -> dict[str, Any]:
    timetables = {
        id(s): s for s in (path.timetable, *(segment.timetable for segment in path.segments)) if s
    }
    numbers = {key: number for number, key in enumerate(timetables)}
    # Once a trajectory has been driven, only the first and last rows of its timetable matter.
    rows = slice(None) if path.segments else [0, -1]
    return {
        "vehicle": vars(path.vehicle) | {"laden": dict(path.vehicle.laden)},
        "timetables": [
            [s.times[rows].tolist(), s.distances[rows].tolist()] for s in timetables.values()
        ],
        "segments": [
            [
                segment.direction,
                segment.arcs,
                segment.end,
                numbers.get(id(segment.timetable)),
                segment.clearance,
            ]
            for segment in path.segments
        ],
        "goal": path.goal,
        "end": path.end,
        "splice": path.splice,
    }


def _read_path(fields: dict[str, Any]) -> Path:
    timetables = [Timetable(*each) for each in fields["timetables"]]
    segments = tuple(
        Segment(
            direction,
            tuple(Arc(start, Pose(*pose), *rest) for start, pose, *rest in arcs),
            end,
            None if timetable is None else timetables[timetable],
            clearance,
        )
        for direction, arcs, end, timetable, clearance in fields["segments"]
    )
    vehicle, goal = Vehicle(**fields["vehicle"]), Pose(*fields["goal"])
    return Path(vehicle, segments, goal, fields["end"], fields["splice"], timetables[0])


def _is_remainder_of(path: Path, saved: Path | None) -> bool:
    """True if `path` is only what is left of the saved path, so that it need not be saved again."""
    if saved is None or path.timetable is not saved.timetable:
        return False
    same_end = path.end == saved.end and path.goal == saved.goal
    return same_end and bool(path.segments) == bool(saved.segments)


class CheckpointFile:
    """`load` and `save` raise `InputError` if the file cannot be used."""

    def __init__(self, location: pathlib.Path) -> None:
        self.location = location
        self._paths: dict[str, Path] = {}
        self._rules: list[Rule] | None = None

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.location.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.closing(sqlite3.connect(self.location, timeout=1.0)) as file, file:
                yield file
        except (OSError, sqlite3.Error, ValueError, TypeError, LookupError) as error:
            raise InputError(f"cannot use the state_file {self.location}: {error}") from error

    def load(self) -> tuple[Checkpoint, Any] | None:
        """Returns the checkpoint and the note saved with it, or None if there is no file yet."""
        if not self.location.exists():
            return None
        with self._transaction() as file:
            parts = {key: json.loads(text) for key, text in file.execute("SELECT * FROM carchase")}
            fleet = parts[_FLEET]
            if fleet["format"] != _FORMAT:
                raise ValueError(f"it has format {fleet['format']}, not {_FORMAT}")
            robots = {
                name: RobotCheckpoint(_read_path(parts[_PATH + name]), reached, Pose(*pose), *rest)
                for name, (reached, pose, *rest) in fleet["robots"].items()
            }
            uncontrolled = {
                name: UncontrolledCheckpoint(
                    _read_path(parts[_PATH + name]),
                    RefusedTrajectory(refusal[0], Pose(*refusal[1])) if refusal else None,
                    placed,
                )
                for name, (refusal, placed) in fleet["bystanders"].items()
            }
            rules = [Rule(*each) for each in parts[_RULES]]
            checkpoint = Checkpoint(fleet["time"], fleet["paused"], robots, uncontrolled, rules)
            return checkpoint, fleet["note"]

    def save(self, checkpoint: Checkpoint, note: Any) -> None:
        """Save the checkpoint in one transaction. `note` is any value that JSON can hold."""
        if not self.location.exists():
            self._paths, self._rules = {}, None
        paths = {name: each.path for name, each in checkpoint.robots.items()}
        paths |= {name: each.path for name, each in checkpoint.bystanders.items()}
        parts: dict[str, Any] = {
            _PATH + name: _path_fields(path)
            for name, path in paths.items()
            if not _is_remainder_of(path, self._paths.get(name))
        }
        if checkpoint.rules is not self._rules:
            parts[_RULES] = [rule[:4] for rule in checkpoint.rules]
        parts[_FLEET] = {
            "format": _FORMAT,
            "time": checkpoint.time,
            "paused": checkpoint.paused,
            "robots": {name: each[1:] for name, each in checkpoint.robots.items()},
            "bystanders": {name: each[1:] for name, each in checkpoint.bystanders.items()},
            "note": note,
        }
        whole, gone = self._rules is None, self._paths.keys() - paths.keys()
        with self._transaction() as file:
            # The file must survive a crash of the process. It need not survive a power cut, because
            # the planner does not survive one either.
            file.execute("PRAGMA synchronous = OFF")
            file.execute("CREATE TABLE IF NOT EXISTS carchase (key TEXT PRIMARY KEY, value TEXT)")
            if whole:
                file.execute("DELETE FROM carchase")
            file.executemany("DELETE FROM carchase WHERE key = ?", [(_PATH + n,) for n in gone])
            rows = [(key, json.dumps(value)) for key, value in parts.items()]
            file.executemany("REPLACE INTO carchase VALUES (?, ?)", rows)
        self._paths, self._rules = paths, checkpoint.rules
