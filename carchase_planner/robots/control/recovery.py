"""Finds manoeuvres for robots that stand because they are off their paths or obstructed."""

from __future__ import annotations

import math
from collections.abc import Generator, Mapping
from typing import NamedTuple

import numpy as np

from ... import _core
from ...core_input import core_vehicle
from ..boxes import BoxSet
from ..planar import displacement, relative
from .controlled_robots import ControlledRobots
from .rejoin import Rejoin, RejoinQuery, search_rejoin
from .tracker import REJOIN_RANGE, core_settings

# Seconds that a robot stands before the first search, so that its pose can settle.
_FIRST_WAIT = 0.5
# The most seconds between two searches for one robot.
_LONGEST_WAIT = 8.0
_BATCHES_PER_TICK = 2
# A robot gets no further manoeuvre after this many have failed.
_MOST_FAILURES = 2
# Turning radii by which a manoeuvre may back up along the path.
_BEHIND = 1.5
# Turning radii by which a manoeuvre may go on beyond its target.
_AHEAD = 3.0
# Metres by which a robot's pose may change while its manoeuvre is searched for.
_MOST_SHIFT = 0.015
# Metres that a robot must advance before it stops counting as obstructed.
_PROGRESS = 0.15


class Obstructed(NamedTuple):
    """A robot that stands, although it has authority to drive on."""

    stop: float
    """The distance up to which the robot may drive."""
    obstruction: float
    """The first place at which the robot would be too near to something, or infinity."""
    by: str
    """The robot that is in the way. Empty if the map is."""


class Recovery:
    """Searches for one robot at a time, and spreads each search over many ticks."""

    def __init__(self, robots: ControlledRobots, manoeuvres: bool) -> None:
        """Without `manoeuvres`, it only times how long each robot has been obstructed."""
        self._robots = robots
        self._trackers, self._guard, self._settings = robots.trackers, robots.core, robots.settings
        self._manoeuvres = manoeuvres
        # For each obstructed robot: since when it has been obstructed, and at which place.
        self._since: dict[str, tuple[float, float]] = {}
        # For each obstructed robot: when its next search is due.
        self._due: dict[str, float] = {}
        self._search: tuple[str, RejoinQuery, Generator[None, None, Rejoin | None]] | None = None

    def obstructed_for(self, name: str, now: float) -> float:
        return now - self._since[name][0] if name in self._since else 0.0

    def shift_clock(self, seconds: float) -> None:
        self._since = {name: (since + seconds, at) for name, (since, at) in self._since.items()}
        self._due = {name: due + seconds for name, due in self._due.items()}

    def step(self, obstructed: Mapping[str, Obstructed], now: float) -> str:
        """Search on for one tick. Returns the robot that has been given a manoeuvre, or ""."""
        # Noise may clear a narrow obstruction for a moment, and that is no progress.
        self._since = {
            name: (since, place)
            for name, (since, place) in self._since.items()
            if (tracker := self._trackers.get(name)) and tracker.busy
            if abs(tracker.progress - place) < _PROGRESS
            and (name in obstructed or tracker.commanded_to_move or tracker.under_way)
        }
        for name in obstructed.keys() - self._since.keys():
            self._since[name] = now, self._trackers[name].progress
        if not self._manoeuvres:
            return ""
        self._due = {name: self._due.get(name, now + _FIRST_WAIT) for name in obstructed}
        if self._search and self._search[0] not in obstructed:
            self._search = None
        ready = (
            each
            for each, due in self._due.items()
            if due <= now and self._trackers[each].stands(now)
        )
        if not self._search and (name := min(ready, key=self._due.__getitem__, default="")):
            wait = min(max(self.obstructed_for(name, now), _FIRST_WAIT), _LONGEST_WAIT)
            self._due[name] = now + wait
            if query := self._query(name, obstructed[name]):
                self._search = name, query, search_rejoin(query)
            else:
                self._trackers[name].note_search(False)
        if self._search:
            name, query, search = self._search
            try:
                for _ in range(_BATCHES_PER_TICK):
                    next(search)
            except StopIteration as end:
                self._search = None
                self._trackers[name].note_search(end.value is not None)
                if end.value:
                    self._begin(name, query, end.value)
                return name if self._trackers[name].manoeuvring else ""
        return ""

    def _query(self, name: str, obstructed: Obstructed) -> RejoinQuery | None:
        """Returns the search problem for the robot, or None if it should not manoeuvre."""
        stop = obstructed.stop
        tracker, settings = self._trackers[name], self._settings
        path, segment = tracker.path, tracker.path.segments[0]
        radius, max_error = path.vehicle.turning_radius, settings.max_path_error
        if tracker.failed_manoeuvres >= _MOST_FAILURES or tracker.leapt:
            return None
        if (other := self._trackers.get(obstructed.by)) and other.manoeuvring:
            return None
        if not segment.clearance:
            # The plan says nothing of the free space beside the path, so the robot may leave the
            # path only as far as it does in normal driving.
            max_error = settings.max_sway
            if tracker.off_path:
                return None
        if tracker.offside > min(REJOIN_RANGE, 0.75 * radius):
            return None

        target = math.inf if tracker.beside_goal else min(tracker.reached, stop)
        if obstructed.obstruction < math.inf:
            target = max(target, obstructed.obstruction + path.spacing)
        length = path.vehicle.front + path.vehicle.back
        earliest = max(segment.start, min(tracker.progress, stop) - _BEHIND * radius)
        latest = max(min(target + _AHEAD * radius + 3 * length, stop), earliest)
        places, planned = path.sample(earliest, latest)
        around = self._guard.surroundings(name, planned)
        if obstructed.by in around:
            rows, _, gaps = BoxSet(around[obstructed.by]).near(planned, 0.0)
            if gaps[places[rows] >= tracker.progress].min(initial=0.0) < -max_error:
                return None
            target = max(target, float(places[rows].max(initial=-math.inf)))
        return RejoinQuery(
            vehicle=path.vehicle,
            max_curvature=(1 + 0.6 * settings.steering_reserve) / radius,
            segment=segment,
            pose=tracker.pose,
            place=tracker.progress,
            earliest=earliest,
            latest=latest,
            target=target,
            stop=stop,
            max_error=max_error,
            stop_error=settings.arrival_tolerance / 2 if tracker.beside_goal else 0.75 * max_error,
            max_depth=settings.max_path_error / 3,
            map_margin=core_settings(settings).localisation_margin(segment.clearance),
            neighbours=np.vstack([np.empty((0, 6)), *around.values()]),
            one_way=self._robots.one_way,
        )

    def _begin(self, name: str, query: RejoinQuery, rejoin: Rejoin) -> None:
        """Start the manoeuvre, unless the robot has moved or a neighbour has got in its way."""
        tracker, vehicle = self._trackers[name], query.vehicle
        shift = displacement(vehicle, relative(query.pose, tracker.pose))
        if (
            tracker.path.segments[0] is not query.segment
            or shift > _MOST_SHIFT + tracker.estimator.uncertainty
        ):
            return
        manoeuvre = _core.Manoeuvre(
            rejoin.segments,
            core_vehicle(vehicle),
            rejoin.ends_at,
            rejoin.furthest,
            tracker.estimator.jumps,
        )
        envelope = manoeuvre.envelope()
        _, planned = tracker.path.sample(query.earliest, query.latest)
        for grown in self._guard.surroundings(name, planned).values():
            rows, _, gaps = BoxSet(grown).near(envelope, 0.0)
            if gaps.min(initial=0.0) < gaps[rows == 0].min(initial=0.0) - _MOST_SHIFT:
                return
        manoeuvre.planned_gaps = self._guard.gaps(name, envelope)
        tracker.begin(manoeuvre)
