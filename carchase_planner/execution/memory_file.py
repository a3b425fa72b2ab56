"""Keeps an executor's memory in an SQLite file, in which only what has changed is rewritten."""

from __future__ import annotations

import contextlib
import dataclasses
import json
import sqlite3
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..model import InputError, Pose, Vehicle
from .bystander import Refusal
from .leg import Arc, Leg, Schedule
from .memory import BystanderMemory, Memory, RobotMemory
from .route import Route
from .rules import Rule

_FORMAT = 1
_FLEET, _RULES, _ROUTE = "fleet", "rules", "route "


def _route_fields(route: Route) -> dict[str, Any]:
    schedules = {id(s): s for s in (route.schedule, *(leg.schedule for leg in route.legs)) if s}
    numbers = {key: number for number, key in enumerate(schedules)}
    # Of a finished trajectory, only the ends still matter.
    rows = slice(None) if route.legs else [0, -1]
    return {
        "vehicle": dataclasses.asdict(route.vehicle),
        "schedules": [
            [s.times[rows].tolist(), s.distances[rows].tolist()] for s in schedules.values()
        ],
        "legs": [
            [leg.direction, leg.arcs, leg.end, numbers.get(id(leg.schedule)), leg.clearance]
            for leg in route.legs
        ],
        "goal": route.goal,
        "end": route.end,
        "splice": route.splice,
    }


def _read_route(fields: dict[str, Any]) -> Route:
    schedules = [Schedule(*map(np.array, each)) for each in fields["schedules"]]
    legs = tuple(
        Leg(
            direction,
            tuple(Arc(start, Pose(*pose), *rest) for start, pose, *rest in arcs),
            end,
            None if schedule is None else schedules[schedule],
            clearance,
        )
        for direction, arcs, end, schedule, clearance in fields["legs"]
    )
    vehicle, goal = Vehicle(**fields["vehicle"]), Pose(*fields["goal"])
    return Route(vehicle, legs, goal, fields["end"], fields["splice"], schedules[0])


def _is_rest_of(route: Route, saved: Route | None) -> bool:
    if saved is None or route.schedule is not saved.schedule:
        return False
    return (route.end, route.goal, bool(route.legs)) == (saved.end, saved.goal, bool(saved.legs))


class MemoryFile:
    """Both methods raise `InputError` if the file cannot be used."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._routes: dict[str, Route] = {}
        self._rules: list[Rule] | None = None

    @contextlib.contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.closing(sqlite3.connect(self.path, timeout=1.0)) as file, file:
                yield file
        except (OSError, sqlite3.Error, ValueError, TypeError, LookupError) as error:
            raise InputError(f"cannot use the state_file {self.path}: {error}") from error

    def load(self) -> tuple[Memory, Any] | None:
        """The memory and the note that was saved with it, or None if there is no file yet."""
        if not self.path.exists():
            return None
        with self._transaction() as file:
            parts = {key: json.loads(text) for key, text in file.execute("SELECT * FROM carchase")}
            fleet = parts[_FLEET]
            if fleet["format"] != _FORMAT:
                raise ValueError(f"it has format {fleet['format']}, not {_FORMAT}")
            robots = {
                name: RobotMemory(_read_route(parts[_ROUTE + name]), reached, Pose(*pose), *rest)
                for name, (reached, pose, *rest) in fleet["robots"].items()
            }
            bystanders = {
                name: BystanderMemory(
                    _read_route(parts[_ROUTE + name]),
                    Refusal(refusal[0], Pose(*refusal[1])) if refusal else None,
                    placed,
                )
                for name, (refusal, placed) in fleet["bystanders"].items()
            }
            rules = [Rule(*each) for each in parts[_RULES]]
            return Memory(fleet["time"], fleet["paused"], robots, bystanders, rules), fleet["note"]

    def save(self, memory: Memory, note: Any) -> None:
        """All or nothing. `note` is anything that JSON can hold."""
        routes = {name: each.route for name, each in memory.robots.items()}
        routes |= {name: each.route for name, each in memory.bystanders.items()}
        parts: dict[str, Any] = {
            _ROUTE + name: _route_fields(route)
            for name, route in routes.items()
            if not _is_rest_of(route, self._routes.get(name))
        }
        if memory.rules is not self._rules:
            parts[_RULES] = memory.rules
        parts[_FLEET] = {
            "format": _FORMAT,
            "time": memory.time,
            "paused": memory.paused,
            "robots": {name: each[1:] for name, each in memory.robots.items()},
            "bystanders": {name: each[1:] for name, each in memory.bystanders.items()},
            "note": note,
        }
        whole, gone = self._rules is None, self._routes.keys() - routes.keys()
        if not whole and not self.path.exists():
            self._routes, self._rules = {}, None
            self.save(memory, note)
            return
        with self._transaction() as file:
            # It must outlive the process, and not a power cut, which the planner does not either.
            file.execute("PRAGMA synchronous = OFF")
            file.execute("CREATE TABLE IF NOT EXISTS carchase (key TEXT PRIMARY KEY, value TEXT)")
            if whole:
                file.execute("DELETE FROM carchase")
            file.executemany("DELETE FROM carchase WHERE key = ?", [(_ROUTE + n,) for n in gone])
            rows = [(key, json.dumps(value)) for key, value in parts.items()]
            file.executemany("REPLACE INTO carchase VALUES (?, ?)", rows)
        self._routes, self._rules = routes, memory.rules
