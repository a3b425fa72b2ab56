"""A running fleet as the page shows it."""

from __future__ import annotations

import dataclasses
import itertools
import math
import time
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..coordination import Activity, FleetService, Job, RobotView
from ..coordination.jobs import name_of_place
from ..formats.scenarios.writer import station_fields
from ..model import Pose, Scenario, Vehicle
from ..model.scenario import as_station
from ..robots.path import Path
from .late_jobs import LateJobs
from .wording import plain

# The most waiting jobs that the page lists, and the real seconds between updates of that list.
_MOST_WAITING_JOBS, _WAITING_PERIOD = 2000, 0.5
# Failures are sent in pages, so that a new one does not send all the others again.
_FAILURES_A_PAGE = 100
# The most routes that one refresh converts, so that many new ones do not delay the robots'
# commands.
_ROUTES_AT_ONCE = 10
# Radians that a route may turn between two of its points.
_ROUTE_TURN = 0.15
# Seconds over which throughput is averaged, and the least seconds of data before it is shown.
_WINDOW, _LEAST_WINDOW = 900.0, 30.0
# Seconds. Warnings change slowly, and take long to work out for a large fleet.
_WARNING_PERIOD = 1.0


def _rounded(pose: Pose) -> list[float]:
    return [round(each, 3) for each in pose]


def _route(path: Path) -> dict[str, Any]:
    """Points of the footprint's middle, each with the distance along the path."""
    places, boxes = path.sample(path.start, path.end)
    heading = np.unwrap(np.arctan2(*np.diff(boxes[:, 1::-1], axis=0).T))
    bend = np.diff(heading)
    marks = np.diff(np.cumsum(np.abs(bend)) // _ROUTE_TURN, prepend=0) != 0
    marks |= np.diff(np.abs(bend) > 1e-6, append=False)
    kept = np.r_[0, np.flatnonzero(marks) + 1, -1]
    points = np.column_stack([boxes[kept, :2], places[kept]]).round(2)
    return {"points": points.tolist(), "goal": _rounded(path.goal)}


def _robot(view: RobotView, warning: str, driven: float) -> list[Any]:
    # The page has a list of its own for robots that have never been seen.
    is_seen = view.state is not Activity.ABSENT
    return [
        view.pose and _rounded(view.pose),
        view.state.value,
        plain((is_seen and view.alarm) or view.detail or warning),
        view.waiting_for,
        view.job.id if view.job else 0,
        round(driven, 2),
        int(is_seen and view.needs_a_person),
        round(view.authority, 1),
        view.link and [round(each, 2) for each in view.link[:2]],
        int(view.is_laden),
        None if view.charge is None else round(view.charge, 2),
    ]


def _job(job: Job, now: float) -> dict[str, Any]:
    index = min(job.stops_done, len(job.stops) - 1)
    arrival = math.inf if job.expected_arrival is None else job.expected_arrival
    # Most jobs have none of these, and thousands may be listed.
    terms = {
        "key": job.key,
        "action": job.action,
        "priority": job.priority,
        "is_late": job.is_late,
        "release_in": math.ceil(max(job.release - now, 0)) if job.release else 0,
    }
    return {name: value for name, value in terms.items() if value} | {
        "id": job.id,
        "robot": job.robot,
        "state": job.state.value,
        "stop": name_of_place(job.stops[index].place),
        "stops": [index + 1, len(job.stops)],
        "detail": plain(job.detail),
        "arrives_in": round(max(arrival - now, 0)) if arrival < math.inf else None,
    }


def _size(vehicle: Vehicle) -> dict[str, float]:
    return {"front": vehicle.front, "back": vehicle.back, "width": vehicle.width}


class FleetView:
    def __init__(self, fleet: FleetService) -> None:
        self._fleet, self._late = fleet, LateJobs(fleet)
        self._scenario: Scenario | None = None
        self._robots: dict[str, Vehicle] = {}
        self._tags: dict[str, frozenset[str]] = {}
        self._paths: dict[str, Path] = {}
        self._warnings: dict[str, str] = {}
        self._warned_at = self._listed_at = -math.inf
        self._failed = 0
        self._done: deque[tuple[float, int]] = deque()

    def count_jobs(self, now: float) -> None:
        """Samples the count of finished jobs. Call it often, even while no browser is connected."""
        done = self._done
        if done and now < done[-1][0]:
            done.clear()
        if now and (not done or now >= done[-1][0] + 1):
            done.append((now, self._fleet.jobs_done))
        while done and done[0][0] < now - _WINDOW:
            done.popleft()

    def messages(self, views: Mapping[str, RobotView], now: float) -> dict[str, Any]:
        """The fleet's state, and what else has changed since the last call."""
        fleet, routes = self._fleet, self._fleet.routes()
        if abs(now - self._warned_at) >= _WARNING_PERIOD:
            self._warnings, self._warned_at = fleet.warnings(now), now
        warnings = self._warnings
        current = dict.fromkeys(view.job for view in views.values() if view.job)
        state = {
            "as_of": time.monotonic(),
            "clock": now,
            "paused": fleet.paused,
            "robots": [
                _robot(view, warnings.get(name, ""), routes[name][1] if name in routes else 0)
                for name, view in views.items()
            ],
            "jobs": [_job(each, now) for each in current],
            "open": fleet.open_jobs,
            "late": len(self._late),
            "has_state_file": bool(fleet.store.file_id),
            "store_fault": fleet.store.fault,
            "doors": [{"name": name, **door._asdict()} for name, door in fleet.doors.items()],
            "done": fleet.jobs_done,
            "failed": fleet.jobs_failed,
            "throughput": self._throughput(),
        }
        news = self._rules() | self._roster() | self._routes(routes) | self._failures()
        if time.monotonic() >= self._listed_at + _WAITING_PERIOD:
            self._listed_at = time.monotonic()
            others = (job for job in fleet.jobs if job not in current)
            waiting = itertools.islice(others, _MOST_WAITING_JOBS)
            news["waiting"] = [_job(each, now) for each in waiting]
        return news | {"fleet": state}

    def _failures(self) -> dict[str, Any]:
        """The pages of failures that have changed.

        Pages that are too old to be kept are removed.
        """
        kept, count, size = self._fleet.failures, self._fleet.jobs_failed, _FAILURES_A_PAGE
        if count == self._failed:
            return {}
        first = count - len(kept)
        forgotten = range(max(self._failed - len(kept), 0) // size, first // size)
        pages: dict[str, Any] = {f"failed/{page}": None for page in forgotten}
        start, self._failed = max(self._failed // size * size, first), count
        for number, each in enumerate(itertools.islice(kept, start - first, None), start):
            row = each._asdict() | {"number": number, "cause": plain(each.cause)}
            pages.setdefault(f"failed/{number // size}", []).append(row)
        return pages

    def _throughput(self) -> int | None:
        if not self._done or (seconds := self._done[-1][0] - self._done[0][0]) < _LEAST_WINDOW:
            return None
        return round(3600 * (self._done[-1][1] - self._done[0][1]) / seconds)

    def _rules(self) -> dict[str, Any]:
        scenario, closed = self._fleet.scenario, self._fleet.closed_areas
        if scenario is self._scenario:
            return {}
        self._scenario = scenario
        numbers = [0] * (len(scenario.zones) - len(closed)) + list(closed)
        zones = [
            dataclasses.asdict(zone)
            | {"polygon": np.asarray(zone.polygon, float).tolist(), "area": n}
            for zone, n in zip(scenario.zones, numbers, strict=True)
        ]
        stations = [
            {
                "name": name,
                "pose": _rounded(as_station(each).pose),
                **station_fields(as_station(each)),
            }
            for name, each in scenario.stations.items()
        ]
        listed = [{"name": each.name, "tags": sorted(each.tags)} for each in scenario.robots]
        return {"rules": {"zones": zones, "stations": stations, "listed": listed}}

    def _roster(self) -> dict[str, Any]:
        """The robots' names, sizes and tags if they have changed, in the order of the state."""
        robots, tags = self._fleet.robots, self._fleet.tags
        if list(robots.items()) == list(self._robots.items()) and tags == self._tags:
            return {}
        self._robots, self._tags = robots, tags
        return {
            "roster": [
                {"name": name, **_size(each), "tags": sorted(tags[name])}
                | ({"laden": _size(each.under_load())} if each.laden else {})
                for name, each in robots.items()
            ]
        }

    def _routes(self, routes: Mapping[str, tuple[Path, float]]) -> dict[str, Any]:
        """The routes that have changed.

        An old route is removed at once, even if the new one waits.
        """
        paths = {name: path for name, (path, _) in routes.items() if path.segments}
        outdated = [name for name, path in self._paths.items() if paths.get(name) is not path]
        messages: dict[str, Any] = {}
        for name in outdated:
            del self._paths[name]
            messages[f"route/{name}"] = None
        for name in [name for name in paths if name not in self._paths][:_ROUTES_AT_ONCE]:
            self._paths[name] = paths[name]
            messages[f"route/{name}"] = _route(paths[name])
        return messages
