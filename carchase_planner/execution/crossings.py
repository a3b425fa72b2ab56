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
from ..robots.control.pace import Pace
from ..robots.control.tracker import Tracker
from ..robots.settings import ExecutorSettings
from .near_passes import NearPass, Stretch, StretchIndex
from .uncontrolled import UncontrolledRobot

# Paths are compared at this many places in each `Path.spacing`.
_FINENESS = 3
# A drive is allowed this many times its expected seconds, and this many more.
_TIME_FACTOR, _TIME_MARGIN = 1.25, 1.0
# A robot sits out a halt on shared floor for as long as it has so many seconds to spare.
_TIME_TO_SPARE = 10.0


class _Deadlines(NamedTuple):
    """Places on a robot's path, rising, with when another robot may need each, and which."""

    places: FloatArray
    times: FloatArray
    owners: list[str]

    def beyond(self, place: float) -> _Deadlines:
        first = int(np.searchsorted(self.places, place, "right"))
        return _Deadlines(self.places[first:], self.times[first:], self.owners[first:])


class Crossings:
    def __init__(
        self, bystanders: Mapping[str, UncontrolledRobot], settings: ExecutorSettings, pace: Pace
    ) -> None:
        self.overtaken_by: dict[str, str] = {}
        """For each robot that is on shared floor and too slow, the robot that may come first."""
        self.hurried: dict[str, float] = {}
        """The paces of robots that would not clear shared floor in time at the fleet's."""
        self._uncontrolled, self._settings, self._pace = bystanders, settings, pace
        self._near_passes: dict[str, dict[str, NearPass]] = {}
        # Where a robot's stretch of shared floor begins and ends, once it is too late to wait.
        self._entered: dict[str, tuple[float, float]] = {}

    def watched(self) -> list[str]:
        """The robots for which `hold` has anything to say."""
        return list(self._near_passes)

    def involve(self, bystander: str) -> bool:
        return any(bystander in each for each in self._near_passes.values())

    def forget_robot(self, name: str) -> None:
        """For a robot that has a new path, or none."""
        self._entered.pop(name, None)
        self.overtaken_by.pop(name, None)
        self.hurried.pop(name, None)
        for near_passes in (self._near_passes.pop(name, {}), *self._near_passes.values()):
            near_passes.pop(name, None)

    def find(self, trackers: Mapping[str, Tracker], others: Iterable[str], now: float) -> None:
        """Compare the paths of those robots with those of the named bystanders."""
        paths = {name: self._uncontrolled[name].path for name in others}
        if not any(path.segments for path in paths.values()):
            return
        stretch_index = StretchIndex(
            {
                name: Stretch(path, self._uncontrolled[name].progress(now)[0], path.end)
                for name, path in paths.items()
                if path.segments
            },
            _FINENESS,
        )
        for name, tracker in trackers.items():
            path = tracker.path
            if not path.segments:
                continue
            ahead, margin = Stretch(path, tracker.progress, path.end), path.segments[-1].clearance
            found = {
                each.other: each for each in stretch_index.near_passes(name, ahead, 0.95 * margin)
            }
            if not found:
                continue
            self._near_passes.setdefault(name, {}).update(found)
            # A robot that is there already, or cannot stop in time, is best off driving on.
            deadlines = self._deadlines(name, tracker, now)
            if len(deadlines.places) and deadlines.places[0] <= tracker.stopping_place + 1e-6:
                self._entered[name] = -math.inf, _end_of_stretch(deadlines.places, path.spacing)

    def hold(self, name: str, tracker: Tracker, rule: float, now: float) -> tuple[float, str]:
        """Where the robot must wait, and for whom. Its passing order holds it at `rule`."""
        self.overtaken_by.pop(name, None)
        was_hurried = self.hurried.pop(name, None) is not None
        if not tracker.path.segments:
            del self._near_passes[name]
            return math.inf, ""
        spacing, stopping = tracker.path.spacing, tracker.stopping_place
        if name in self._entered and stopping < self._entered[name][0] - spacing / 2:
            # It has slowed, as in a stall, and could wait after all.
            del self._entered[name]
        deadlines, share = self._deadlines(name, tracker, now), self._pace.share
        if name in self._entered:
            end = self._entered[name][1]
            if other := self._first_to_come(tracker, deadlines, end, now):
                self.overtaken_by[name] = other
            if share < 1 and (pace := self._least_pace(tracker, deadlines, end, now, was_hurried)):
                self.hurried[name] = pace
            deadlines = deadlines.beyond(end)
        if not len(deadlines.places):
            return math.inf, ""
        begin, end = float(deadlines.places[0]), _end_of_stretch(deadlines.places, spacing)
        notice = tracker.controller.braking_room(tracker.path.vehicle.top_speed) + 2 * spacing
        unheld = end < tracker.path.end and rule >= min(end + spacing, tracker.path.end)
        # One that a hold-up has carried too far to wait is hurried from the next tick on.
        enters = stopping >= begin - spacing / 2
        if (
            begin > stopping + notice
            or not unheld
            or self._first_to_come(tracker, deadlines, end, now, 1.0 if enters else share)
        ):
            return begin - spacing, deadlines.owners[0]
        if enters:
            self._entered[name] = begin, end
        later = deadlines.beyond(end)
        return (
            (float(later.places[0]) - spacing, later.owners[0]) if later.owners else (math.inf, "")
        )

    def _least_pace(
        self, tracker: Tracker, deadlines: _Deadlines, end: float, now: float, was_hurried: bool
    ) -> float:
        """That takes the robot past `end` in time; 0 if the fleet's will do."""
        slowed = self._pace.slowed
        # In a halt, its driver's command timeout may stop it for most of each gap.
        gained = slowed**2 if self._pace.halts else slowed
        if self._first_to_come(tracker, deadlines, end, now, gained):
            return 1.0
        is_due = self._pace.halts and (
            was_hurried
            or self._first_to_come(tracker, deadlines, end, now + _TIME_TO_SPARE, gained)
        )
        return slowed if is_due else 0.0

    def _first_to_come(
        self, tracker: Tracker, deadlines: _Deadlines, end: float, now: float, share: float = 1.0
    ) -> str:
        """A robot that may need some place up to `end` before this one has cleared it."""
        spacing, inside = tracker.path.spacing, deadlines.places <= end
        if not inside.any():
            return ""
        places, times = self._latest_times(tracker, end + spacing, now, share)
        cleared = np.interp(deadlines.places[inside] + spacing, places, times)
        late = np.flatnonzero(cleared >= deadlines.times[inside])
        return deadlines.owners[late[0]] if len(late) else ""

    def _deadlines(self, name: str, tracker: Tracker, now: float) -> _Deadlines:
        behind = tracker.progress - tracker.path.spacing
        places, deadlines, owners = [np.empty(0)], [np.empty(0)], []
        for other, near_pass in self._near_passes[name].items():
            bystander = self._uncontrolled[other]
            path, (progress, seen) = bystander.path, bystander.progress(now)
            # Where it ends, it is an obstacle like any other.
            if progress >= path.end - 1e-6:
                continue
            live = (near_pass.other_places > progress - path.spacing) & (
                near_pass.own_places > behind
            )
            theirs = np.maximum(near_pass.other_places[live] - path.spacing, 0)
            due = np.interp(theirs + 1e-6, path.timetable.distances, path.timetable.times)
            if seen:
                # It may be early, or late and catching up.
                speed = max(path.vehicle.max_speed, path.vehicle.reverse_speed)
                early = max(path.timetable.time_at(progress) - now, 0.0)
                due = np.maximum(due - early, now + (theirs - progress) / speed)
            places.append(near_pass.own_places[live])
            deadlines.append(due)
            owners += [other] * len(due)
        order = np.argsort(np.concatenate(places), kind="stable")
        return _Deadlines(
            np.concatenate(places)[order],
            np.concatenate(deadlines)[order],
            [owners[index] for index in order.tolist()],
        )

    def _latest_times(
        self, tracker: Tracker, end: float, now: float, share: float
    ) -> tuple[list[float], list[float]]:
        """The latest that the robot should be at each place, if it had to stop at `end`."""
        controller, path = tracker.controller, tracker.path
        acceleration = self._settings.acceleration_of(path.vehicle) * controller.braking_share
        speed = min(controller.speed, abs(tracker.odometry.speed)) if tracker.odometry else 0.0
        places, times = [tracker.progress], [now + _TIME_MARGIN]
        for segment in path.segments:
            if segment.start >= end:
                break
            stop = min(segment.end, end)
            time = times[-1] + (0 if speed else 2 * self._settings.steering_time_of(path.vehicle))
            start = max(segment.start, tracker.progress)
            count = 2 + int(2 * abs(stop - start) / path.spacing)
            for here, there in itertools.pairwise(np.linspace(start, stop, count).tolist()):
                length = max(there - here, 0.0)
                limit = min(
                    controller.speed_limit(segment, (here + there) / 2),
                    controller.speed_to_stop_in(stop - here),
                    share * path.vehicle.top_speed,
                )
                faster = min(math.sqrt(speed**2 + 2 * acceleration * length), limit)
                time += _TIME_FACTOR * length / max((min(speed, faster) + faster) / 2, 1e-3)
                if segment.timetable:
                    time = max(time, segment.timetable.time_at(there) + _TIME_MARGIN)
                places.append(there)
                times.append(time)
                speed = faster
            speed = 0.0
        return places, times


def _end_of_stretch(places: FloatArray, spacing: float) -> float:
    """The last of the places before the first gap that a robot could wait in."""
    gaps = np.flatnonzero(np.diff(places) > 3 * spacing)
    return float(places[gaps[0]] if len(gaps) else places[-1])
