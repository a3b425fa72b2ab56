"""Limits movement authority where a path crosses that of an uncontrolled robot.

An uncontrolled robot obeys no passing order. So a driven robot goes first only if it is sure to be
through before the other can arrive. Otherwise it waits until the other has passed. A *crossing* is
a stretch of a driven robot's path that comes within the clearance of an uncontrolled robot's path.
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
from ..robots.rules import Authority
from .near_passes import NearPass, Stretch, StretchIndex
from .roster import Roster

# Paths are compared at this many places in each `Path.spacing`.
_FINENESS = 3
# To be safe, a robot is assumed to need this many times its expected driving time.
_TIME_FACTOR = 1.25
# Seconds that are added to that time.
_TIME_MARGIN = 1.0
# In a halt of the fleet, a robot in a crossing stands too, while it has this many seconds to spare.
_TIME_TO_SPARE = 10.0


class _Deadlines(NamedTuple):
    """The places on a robot's path that uncontrolled robots will need, in rising order."""

    places: FloatArray
    times: FloatArray
    """The earliest time at which each place may be needed."""
    owners: list[str]
    """The uncontrolled robot that needs each place."""

    def beyond(self, place: float) -> _Deadlines:
        first = int(np.searchsorted(self.places, place, "right"))
        return _Deadlines(self.places[first:], self.times[first:], self.owners[first:])


class Crossings:
    """Call `find` when paths have changed. On each tick, call `update` and then `authorities`."""

    def __init__(self, roster: Roster, pace: Pace) -> None:
        self.overtaken_by: dict[str, str] = {}
        """For each robot that is too slow in a crossing, the robot that may arrive too soon."""
        self.hurried: dict[str, float] = {}
        """The own pace of each robot that would not leave a crossing in time at the fleet's."""
        self._trackers, self._uncontrolled = roster.trackers, roster.uncontrolled
        self._settings, self._pace = roster.settings, pace
        self._near_passes: dict[str, dict[str, NearPass]] = {}
        # For each robot that can no longer stop before a crossing: the crossing's start and end.
        self._entered: dict[str, tuple[float, float]] = {}
        # For each robot, the deadlines in the crossings that it may not enter yet.
        self._barred: dict[str, _Deadlines] = {}

    def authorities(self) -> dict[str, Authority]:
        """Returns the movement authority of each robot that must stop before a crossing."""
        return {
            name: Authority(float(places[0]) - self._trackers[name].path.spacing, owners[0])
            for name, (places, _, owners) in self._barred.items()
            if owners
        }

    def involve(self, uncontrolled: str) -> bool:
        """True if any driven robot crosses the path of that uncontrolled robot."""
        return any(uncontrolled in each for each in self._near_passes.values())

    def forget_robot(self, name: str) -> None:
        """Drop all crossings of a robot that has a new path, or has been removed."""
        for each in self._entered, self._barred, self.overtaken_by, self.hurried:
            each.pop(name, None)
        for near_passes in (self._near_passes.pop(name, {}), *self._near_passes.values()):
            near_passes.pop(name, None)

    def find(self, driven: Iterable[str], uncontrolled: Iterable[str], now: float) -> None:
        """Add the crossings between the named driven robots and the named uncontrolled robots."""
        others = {
            name: Stretch(robot.path, robot.progress(now)[0], robot.path.end)
            for name in uncontrolled
            if (robot := self._uncontrolled[name]).path.segments
        }
        if not others:
            return
        index = StretchIndex(others, _FINENESS)
        for name in driven:
            tracker = self._trackers[name]
            if not (path := tracker.path).segments:
                continue
            ahead, margin = Stretch(path, tracker.progress, path.end), path.segments[-1].clearance
            found = {each.other: each for each in index.near_passes(name, ahead, 0.95 * margin)}
            if not found:
                continue
            self._near_passes.setdefault(name, {}).update(found)
            # A robot that is in a crossing already, or cannot stop before it, had best drive on.
            deadlines = self._deadlines(name, tracker, now)
            if deadlines.owners and deadlines.places[0] <= tracker.stopping_place + 1e-6:
                self._entered[name] = -math.inf, _end_of_crossing(deadlines.places, path.spacing)

    def update(self, by_rules: Mapping[str, Authority], now: float) -> None:
        """Decide who may cross. `by_rules` is each robot's authority under the passing order."""
        was_hurried, self.hurried, self.overtaken_by, self._barred = self.hurried, {}, {}, {}
        self._near_passes = {n: e for n, e in self._near_passes.items() if self._trackers[n].busy}
        for name in self._near_passes:
            tracker = self._trackers[name]
            deadlines, spacing = self._deadlines(name, tracker, now), tracker.path.spacing
            # A crossing that begins by this place is too near for the robot to wait before it.
            too_near = tracker.stopping_place + spacing / 2

            # 1. A robot that has slowed down, as in a stall, may be able to wait after all.
            if name in self._entered and too_near < self._entered[name][0]:
                del self._entered[name]

            # 2. A robot in a crossing drives on. Warn of it, or hurry it, if it is too slow.
            if name in self._entered:
                end = self._entered[name][1]
                if other := self._first_to_come(tracker, deadlines, end, now):
                    self.overtaken_by[name] = other
                if pace := self._least_pace(tracker, deadlines, end, now, name in was_hurried):
                    self.hurried[name] = pace
                deadlines = deadlines.beyond(end)

            # 3. Let the robot into its next crossing if it is sure to get through in time.
            if deadlines.owners:
                begin, end = float(deadlines.places[0]), _end_of_crossing(deadlines.places, spacing)
                # A robot that is too near to wait is hurried from the next tick on, if need be.
                share = 1.0 if begin <= too_near else self._pace.share
                if _is_free_to_cross(tracker, begin, end, by_rules[name]) and not (
                    self._first_to_come(tracker, deadlines, end, now, share)
                ):
                    if begin <= too_near:
                        self._entered[name] = begin, end
                    deadlines = deadlines.beyond(end)
            self._barred[name] = deadlines

    def _least_pace(
        self, tracker: Tracker, deadlines: _Deadlines, end: float, now: float, was_hurried: bool
    ) -> float:
        """Returns the pace that takes the robot past `end` in time, or 0 if the fleet's does."""
        if self._pace.share >= 1:
            return 0.0
        slowed = self._pace.slowed
        # In a halt, the robot's own command timeout may stop it for most of each gap between ticks.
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
        """Returns a robot that may need a place up to `end` before `tracker` has left it, or "".

        `share` is the fraction of its top speed at which the tracked robot drives.
        """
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
            robot = self._uncontrolled[other]
            path, (progress, seen) = robot.path, robot.progress(now)
            # At the end of its path the other robot is a standing obstacle, which the guard avoids.
            if progress >= path.end - 1e-6:
                continue
            live = (near_pass.other_places > progress - path.spacing) & (
                near_pass.own_places > behind
            )
            theirs = np.maximum(near_pass.other_places[live] - path.spacing, 0)
            due = np.interp(theirs + 1e-6, path.timetable.distances, path.timetable.times)
            if seen:
                # The other robot may be early, or it may be late and catch up at top speed.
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
        """Returns places up to `end`, and a pessimistic estimate of when the robot reaches each.

        The robot is assumed to stop at `end`, which can only make the estimates later.
        """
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


def _is_free_to_cross(tracker: Tracker, begin: float, end: float, by_rules: Authority) -> bool:
    """True if the crossing is near enough to decide on, and the robot need not stop inside it."""
    path = tracker.path
    notice = tracker.controller.braking_room(path.vehicle.top_speed) + 2 * path.spacing
    gets_through = end < path.end and by_rules.distance >= min(end + path.spacing, path.end)
    return gets_through and begin <= tracker.stopping_place + notice


def _end_of_crossing(places: FloatArray, spacing: float) -> float:
    """Returns the last of the places before the first gap that is long enough to wait in."""
    gaps = np.flatnonzero(np.diff(places) > 3 * spacing)
    return float(places[gaps[0]] if len(gaps) else places[-1])
