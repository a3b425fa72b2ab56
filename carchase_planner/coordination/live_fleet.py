"""The robots as the live schedule drives them: it tells their progress, and takes its changes."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..execution.control.tracker import Tracker
from ..execution.ordering.fleet_driver import FleetDriver
from ..execution.ordering.handover import OVERRUN
from ..execution.ordering.rules import ROUNDING
from ..execution.settings import ExecutorSettings
from ..model import Pose, Vehicle
from .itinerary import Itinerary, parked_path
from .revisions import Changes

# Seconds for which a robot drives on before a quick change takes effect, and before a new leg does.
_STOPPING_LEAD, _COMMITTED_LEAD = 0.1, 0.4
# While a robot gains speed, the place where it can stop moves this many times as fast as it does.
_GAIN = 2.5


class Reason(enum.Enum):
    """Why robots are stopped before the schedule has them stop."""

    OUTRAN_A_CHANGE = enum.auto()
    JOB_ENDED = enum.auto()
    SITE = enum.auto()


class Progress(NamedTuple):
    reached: float
    stopping: float
    """The first place at which it can be at rest."""
    committed: float
    """Nothing before this may change, even if planning takes a while."""


class LiveFleet(FleetDriver):
    def __init__(self, settings: ExecutorSettings) -> None:
        super().__init__(settings)
        self.itineraries: dict[str, Itinerary] = {}
        self._stops: dict[Reason, dict[str, float]] = {reason: {} for reason in Reason}

    def add(self, name: str, vehicle: Vehicle, pose: Pose) -> Itinerary:
        tracker = Tracker(parked_path(vehicle, pose, 0.0), self.settings)
        self._roster.add(name, tracker)
        self._roster.note_plan([name])
        return self.itineraries.setdefault(name, Itinerary(tracker))

    def remove(self, name: str) -> None:
        self._roster.remove(name)
        del self.itineraries[name]
        self._drop_stops_of(name)

    def place(self, name: str, pose: Pose, distance: float) -> None:
        """No plan so far knew of it there, so the guard watches all who come near."""
        self.itineraries[name].restart(pose, distance)
        self._drop_stops_of(name)
        self._roster.note_plan([name], splice=-math.inf)

    def brake(self, name: str, on: bool) -> None:
        self._control.brake(name, on)

    def set_stops(self, reason: Reason, places: Mapping[str, float]) -> None:
        """Stop those robots by those places, or as soon as they can, and no others for that reason.

        Stopping is safe anywhere, since whoever follows waits for the robot to pass.
        """
        before = self._stops[reason]
        if not (before or places):
            return
        self._stops[reason] = {
            name: max(place, min(tracker.stopping_place, before.get(name, math.inf)))
            for name, place in places.items()
            if place < math.inf and (tracker := self._trackers.get(name))
        }
        self._extra_holds = {}
        for stops in self._stops.values():
            for name, place in stops.items():
                self._extra_holds[name] = min((place, ""), self._extra_holds.get(name, (place, "")))

    def _drop_stops_of(self, name: str) -> None:
        """They were places on a route that it no longer has."""
        self._extra_holds.pop(name, None)
        for stops in self._stops.values():
            stops.pop(name, None)

    def hold(self, name: str) -> float:
        return min(self._control.hold(name), self._extra_holds.get(name, (math.inf,))[0])

    def progress(self, name: str) -> Progress:
        tracker = self._trackers[name]
        reached = tracker.reached
        if not tracker.busy:
            return Progress(reached, reached, reached)
        stop = min(self.hold(name), tracker.path.segments[0].end)
        if stop < reached < stop + OVERRUN:
            reached = stop
        place = max(tracker.stopping_place, reached)
        speed = _GAIN * tracker.controller.speed
        stopping, committed = (
            max(min(place + lead * speed, stop), reached)
            for lead in (_STOPPING_LEAD, _COMMITTED_LEAD)
        )
        return Progress(reached, stopping, committed)

    def too_late_for(self, changes: Changes, observed: Mapping[str, Progress]) -> Iterator[str]:
        """The robots that have moved on too far since they were observed to take the changes."""
        holds = self._control.holds_by(changes.rules)
        for name in changes.revisions.keys() | holds.keys():
            tracker = self._trackers[name]
            if name not in observed or not tracker.busy:
                continue
            limit = math.inf
            if name in changes.revisions:
                limit = changes.revisions[name].splice
            if name in holds:
                # A hold behind it is one that it had overrun when it was observed.
                limit = min(limit, max(holds[name], observed[name].stopping))
            slack = ROUNDING if tracker.under_way else OVERRUN
            if (
                max(min(tracker.stopping_place, self.hold(name)), tracker.reached - OVERRUN)
                > limit + slack
            ):
                yield name

    def take(self, changes: Changes) -> None:
        for name, revision in changes.revisions.items():
            self.itineraries[name].revise(revision)
            self._drop_stops_of(name)
            if revision.legs:
                close = ((name, other) for other in revision.neighbours)
                self._roster.note_plan([name], self._trackers, close, revision.splice)
        self._control.take_rules(changes.rules)
