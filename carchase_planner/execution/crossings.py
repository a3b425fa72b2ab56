"""Keeps robots off floor that a reserved robot is to use, unless they will clear it in time.

Such a robot obeys no passing order of ours. So ours go first only if they are sure to be through
before it comes, and otherwise wait until it has passed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ..model import FloatArray
from .bystander import Bystander
from .encounters import Encounter, Stretch, Traffic
from .settings import ExecutorSettings
from .tracker import Tracker

# Routes are compared at this many places in each `Route.spacing`.
_FINENESS = 3
# A drive is allowed this many times its expected seconds, and this many more.
_TIME_FACTOR, _TIME_MARGIN = 1.25, 1.0


class _Claims(NamedTuple):
    """Places on a robot's route, rising, with when another robot may need each, and which."""

    places: FloatArray
    deadlines: FloatArray
    owners: list[str]

    def beyond(self, place: float) -> _Claims:
        first = int(np.searchsorted(self.places, place, "right"))
        return _Claims(self.places[first:], self.deadlines[first:], self.owners[first:])


class Crossings:
    def __init__(self, bystanders: Mapping[str, Bystander], settings: ExecutorSettings) -> None:
        self.overtaken_by: dict[str, str] = {}
        """For each robot that is on shared floor and too slow, the robot that may come first."""
        self._bystanders, self._settings = bystanders, settings
        self._encounters: dict[str, dict[str, Encounter]] = {}
        # Where a robot's stretch of shared floor begins and ends, once it is too late to wait.
        self._entered: dict[str, tuple[float, float]] = {}

    def involve(self, bystander: str) -> bool:
        return any(bystander in each for each in self._encounters.values())

    def forget_robot(self, name: str) -> None:
        """For a robot that has a new route, or none."""
        self._entered.pop(name, None)
        self.overtaken_by.pop(name, None)
        for encounters in (self._encounters.pop(name, {}), *self._encounters.values()):
            encounters.pop(name, None)

    def find(self, trackers: Mapping[str, Tracker], others: Iterable[str], now: float) -> None:
        """Compare the routes of those robots with those of the named bystanders."""
        routes = {name: self._bystanders[name].route for name in others}
        traffic = Traffic(
            {
                name: Stretch(route, self._bystanders[name].progress(now)[0], route.end)
                for name, route in routes.items()
                if route.legs
            },
            _FINENESS,
        )
        for name, tracker in trackers.items():
            route = tracker.route
            if not route.legs:
                continue
            ahead, margin = Stretch(route, tracker.progress, route.end), route.legs[-1].clearance
            found = {each.other: each for each in traffic.encounters(name, ahead, 0.95 * margin)}
            if not found:
                continue
            self._encounters.setdefault(name, {}).update(found)
            # A robot that is there already, or cannot stop in time, is best off driving on.
            claims = self._claims(name, tracker, now)
            if len(claims.places) and claims.places[0] <= tracker.stopping_distance + 1e-6:
                self._entered[name] = -math.inf, _end_of_stretch(claims.places, route.spacing)

    def hold(self, name: str, tracker: Tracker, rule: float, now: float) -> tuple[float, str]:
        """Where the robot must wait, and for whom. Its passing order holds it at `rule`."""
        self.overtaken_by.pop(name, None)
        if name not in self._encounters:
            return math.inf, ""
        if not tracker.route.legs:
            del self._encounters[name]
            return math.inf, ""
        spacing, stopping = tracker.route.spacing, tracker.stopping_distance
        if name in self._entered and stopping < self._entered[name][0] - spacing / 2:
            # It has slowed, as in a stall, and could wait after all.
            del self._entered[name]
        claims = self._claims(name, tracker, now)
        if name in self._entered:
            end = self._entered[name][1]
            if other := self._first_to_come(tracker, claims, end, now):
                self.overtaken_by[name] = other
            claims = claims.beyond(end)
        if not len(claims.places):
            return math.inf, ""
        begin, end = float(claims.places[0]), _end_of_stretch(claims.places, spacing)
        notice = tracker.driver.pilot.braking_room(tracker.route.vehicle.max_speed) + 2 * spacing
        unheld = end < tracker.route.end and rule >= min(end + spacing, tracker.route.end)
        if (
            begin > stopping + notice
            or not unheld
            or self._first_to_come(tracker, claims, end, now)
        ):
            return begin - spacing, claims.owners[0]
        if stopping >= begin - spacing / 2:
            self._entered[name] = begin, end
        later = claims.beyond(end)
        return (
            (float(later.places[0]) - spacing, later.owners[0]) if later.owners else (math.inf, "")
        )

    def _first_to_come(self, tracker: Tracker, claims: _Claims, end: float, now: float) -> str:
        """A robot that may need some place up to `end` before this one has cleared it."""
        spacing, inside = tracker.route.spacing, claims.places <= end
        if not inside.any():
            return ""
        places, times = self._timetable(tracker, end + spacing, now)
        cleared = np.interp(claims.places[inside] + spacing, places, times)
        late = np.flatnonzero(cleared >= claims.deadlines[inside])
        return claims.owners[late[0]] if len(late) else ""

    def _claims(self, name: str, tracker: Tracker, now: float) -> _Claims:
        behind = tracker.progress - tracker.route.spacing
        places, deadlines, owners = [np.empty(0)], [np.empty(0)], []
        for other, encounter in self._encounters[name].items():
            bystander = self._bystanders[other]
            route, (progress, seen) = bystander.route, bystander.progress(now)
            # Where it ends, it is an obstacle like any other.
            if progress >= route.end - 1e-6:
                continue
            live = (encounter.other_places > progress - route.spacing) & (
                encounter.own_places > behind
            )
            theirs = np.maximum(encounter.other_places[live] - route.spacing, 0)
            due = np.interp(theirs + 1e-6, route.schedule.distances, route.schedule.times)
            if seen:
                # It may be early, or late and catching up.
                speed = max(route.vehicle.max_speed, route.vehicle.reverse_speed)
                early = max(route.schedule.time_at(progress) - now, 0.0)
                due = np.maximum(due - early, now + (theirs - progress) / speed)
            places.append(encounter.own_places[live])
            deadlines.append(due)
            owners += [other] * len(due)
        order = np.argsort(np.concatenate(places), kind="stable")
        return _Claims(
            np.concatenate(places)[order],
            np.concatenate(deadlines)[order],
            [owners[index] for index in order.tolist()],
        )

    def _timetable(
        self, tracker: Tracker, end: float, now: float
    ) -> tuple[list[float], list[float]]:
        """The latest that the robot should be at each place, if it had to stop at `end`."""
        pilot, route = tracker.driver.pilot, tracker.route
        acceleration = pilot.handling.acceleration * pilot.braking_share
        speed = min(pilot.speed, abs(tracker.odometry.speed)) if tracker.odometry else 0.0
        places, times = [tracker.progress], [now + _TIME_MARGIN]
        for leg in route.legs:
            if leg.start >= end:
                break
            plan, stop = pilot.plan_for(leg), min(leg.end, end)
            time = times[-1] + (0 if speed else 2 * self._settings.steering_time)
            start = max(leg.start, tracker.progress)
            count = 2 + int(2 * abs(stop - start) / route.spacing)
            for here, there in itertools.pairwise(np.linspace(start, stop, count).tolist()):
                length = max(there - here, 0.0)
                limit = min(
                    plan.speed_limit((here + there) / 2), pilot.speed_to_stop_in(stop - here)
                )
                faster = min(math.sqrt(speed**2 + 2 * acceleration * length), limit)
                time += _TIME_FACTOR * length / max((min(speed, faster) + faster) / 2, 1e-3)
                if leg.schedule:
                    time = max(time, leg.schedule.time_at(there) + _TIME_MARGIN)
                places.append(there)
                times.append(time)
                speed = faster
            speed = 0.0
        return places, times


def _end_of_stretch(places: FloatArray, spacing: float) -> float:
    """The last of the places before the first gap that a robot could wait in."""
    gaps = np.flatnonzero(np.diff(places) > 3 * spacing)
    return float(places[gaps[0]] if len(gaps) else places[-1])
