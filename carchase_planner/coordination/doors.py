"""Asks for doors to be opened ahead of the robots, and holds robots short of doors that are shut.

A door only ends a robot's movement authority early, as a pause does. It opens whatever the robots
do, so waiting for it cannot cause a deadlock. A door that does not open is *faulty*: the site then
has its zones as keep-out zones, so that robots are planned round it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model import InputError, Vehicle, Zone
from ..robots import Path
from ..robots.areas import Area
from ..robots.boxes import footprints
from .events import DoorChanged, EventQueue
from .robot import FleetRobot
from .site_updates import SiteUpdates
from .traffic import StopReason, Traffic

# Seconds that a door is taken to need in order to open, until that has been measured.
_FIRST_OPENING_TIME = 8.0
# Seconds by which a door should be open before the robot would have to brake for it.
_IN_GOOD_TIME = 1.5
# Seconds for which a request lasts after the last robot has passed.
_HOLD = 1.5
# A route passes a door if it comes within this share of the clearance. A route that was planned
# round a faulty door keeps the whole clearance, and so does not count.
_SHARE_OF_CLEARANCE = 0.8
# Metres beyond the clearance at which a robot waits for a door.
_WAITING_GAP = 0.15
# Metres short of a pick at which a robot waits, if its load will reach into a door.
_SHORT_OF_A_PICK = 0.2
_SAMPLES_PER_SPACING = 4


class DoorView(NamedTuple):
    is_open: bool
    is_requested: bool
    is_faulty: bool
    """True if the door has not opened within `door_timeout`. That needs a person."""


@dataclass
class _Door:
    area: Area
    is_open: bool = False
    is_requested: bool = False
    is_faulty: bool = False
    opening_time: float = _FIRST_OPENING_TIME
    shut_for: float = 0.0
    """Seconds for which the door has been requested, and has not been open."""
    unneeded_for: float = math.inf

    @property
    def view(self) -> DoorView:
        return DoorView(self.is_open, self.is_requested, self.is_faulty)


class _Passage(NamedTuple):
    """Where a route goes through a door, as distances along it."""

    door: str
    wait_at: float
    clear_at: float


class Doors:
    def __init__(
        self, sites: SiteUpdates, traffic: Traffic, events: EventQueue, timeout: float
    ) -> None:
        self._sites, self._traffic, self._events, self._timeout = sites, traffic, events, timeout
        self._doors: dict[str, _Door] = {}
        self._zones: Sequence[Zone] | None = None
        self._passages: dict[str, tuple[Path, Vehicle, list[_Passage]]] = {}
        self._last_step, self._has_had_doors = math.inf, False

    @property
    def views(self) -> dict[str, DoorView]:
        return {name: door.view for name, door in self._current().items()}

    def set_open(self, name: str, is_open: bool, now: float) -> None:
        if not isinstance(name, str) or (door := self._current().get(name)) is None:
            raise InputError(f"there is no door {name!r:.200}")
        if is_open not in (True, False):
            raise InputError(f"is_open must be true or false, not {is_open!r:.60}")
        before = door.view
        if is_open and door.shut_for and not door.is_faulty:
            # A door that was still closing opens again quickly, so a short time counts for less.
            door.opening_time = max(door.shut_for, 0.8 * door.opening_time)
        door.is_open = bool(is_open)
        if is_open:
            door.is_faulty, door.shut_for = False, 0.0
        self._note_change(name, before, now)

    def step(self, has_work: bool, now: float) -> None:
        """Call this before each grant of authority. Work is an open job, or a battery to charge."""
        elapsed, self._last_step = min(max(now - self._last_step, 0.0), 1.0), now
        doors, traffic = self._current(), self._traffic
        if not (doors or self._has_had_doors):
            return
        # 1. Hold each robot short of the first door that is shut, and see which doors are needed.
        self._passages = {n: each for n, each in self._passages.items() if n in traffic.connected}
        needed: set[str] = set()
        stops: dict[str, float] = {}
        for name, robot in traffic.connected.items():
            passages = self._passages_of(robot)
            needed.update(each.door for each in passages if self._needs(robot, each))
            shut = next((each for each in passages if not doors[each.door].is_open), None)
            is_new = shut and shut.door != robot.next_shut_door
            robot.next_shut_door = shut.door if shut else ""
            if shut:
                stops[name] = shut.wait_at
                if is_new and robot.adapter.granted > max(shut.wait_at, robot.adapter.reached):
                    traffic.take_back_floor_of(robot)
        traffic.set_stops(StopReason.DOOR, stops)
        self._has_had_doors = bool(doors)

        # 2. Request those. A faulty door stays requested, or nobody would see it work again.
        for name, door in doors.items():
            before = door.view
            door.unneeded_for = 0.0 if name in needed else door.unneeded_for + elapsed
            door.is_requested = door.unneeded_for < _HOLD or (door.is_faulty and has_work)
            is_awaited = door.is_requested and not door.is_open
            door.shut_for = door.shut_for + elapsed if is_awaited else 0.0
            door.is_faulty |= door.shut_for > self._timeout
            self._note_change(name, before, now)

    def _needs(self, robot: FleetRobot, passage: _Passage) -> bool:
        adapter, vehicle = robot.adapter, robot.vehicle
        ahead = passage.wait_at - adapter.reached
        if ahead <= 0 and (passage.wait_at == -math.inf or self._doors[passage.door].is_open):
            return True
        # A robot that stands for another reason leaves the door shut.
        authority = self._traffic.authority(robot.name)
        is_held = adapter.is_braked or (authority.leader and authority.distance < passage.wait_at)
        if robot.is_stalled or (is_held and not adapter.speed):
            return False
        speed = vehicle.top_speed
        braking = speed / (vehicle.max_acceleration or 1.0)
        return ahead < speed * (self._doors[passage.door].opening_time + _IN_GOOD_TIME + braking)

    def _passages_of(self, robot: FleetRobot) -> list[_Passage]:
        """Those that the robot has yet to complete, with the nearest first."""
        route, known = robot.adapter.route, self._passages.get(robot.name)
        stop = robot.destination if robot.itinerary.is_handed_up_to_the_stop else None
        picks = not robot.is_laden and (robot.may_be_laden or (stop and stop.stop.load == "pick"))
        at_end = robot.laden_vehicle if picks else route.vehicle
        if known is None or known[0] is not route or known[1] is not at_end:
            found = sorted(self._find_passages(route, at_end), key=lambda each: each.wait_at)
            known = self._passages[robot.name] = route, at_end, found
        return [each for each in known[2] if each.clear_at > robot.adapter.reached]

    def _find_passages(self, route: Path, at_end: Vehicle) -> Iterator[_Passage]:
        """`at_end` is the laden vehicle if the route ends at a pick. A load may reach a door."""
        if route.segments:
            places, boxes = route.sample(route.start, route.end, _SAMPLES_PER_SPACING)
        else:
            places, boxes = np.array([route.end]), footprints(route.vehicle, [route.goal])
        boxes = boxes.copy()
        if at_end is not route.vehicle:
            boxes[places > route.end - _SHORT_OF_A_PICK] = footprints(at_end, [route.goal])
        clearance, margin = self._sites.latest.clearance, route.vehicle.margin
        for name, door in self._doors.items():
            near = door.area.touches(boxes, margin + clearance + _WAITING_GAP)
            inside = door.area.touches(boxes, margin + _SHARE_OF_CLEARANCE * clearance)
            edges = np.flatnonzero(np.diff(near, prepend=False, append=False)).tolist()
            for first, end in zip(edges[::2], edges[1::2], strict=True):
                if not (within := np.flatnonzero(inside[first:end]) + first).size:
                    continue
                wait_at = -math.inf if within[0] == 0 else places[max(first - 1, 0)]
                last = within[-1] + 1
                yield _Passage(name, wait_at, places[last] if last < len(places) else math.inf)

    def _current(self) -> dict[str, _Door]:
        """The doors of the latest site. A door keeps its state for as long as its name lasts."""
        if (zones := self._sites.latest.reopened.scenario.zones) is not self._zones:
            known, self._zones, self._doors = self._doors, zones, {}
            for name in dict.fromkeys(zone.door for zone in zones if zone.door):
                area = Area(zone for zone in zones if zone.door == name)
                self._doors[name] = known.get(name) or _Door(area)
                self._doors[name].area = area
            self._passages = {}
        return self._doors

    def _note_change(self, name: str, before: DoorView, now: float) -> None:
        if (view := self._doors[name].view) == before:
            return
        self._events.add(DoorChanged(now, name, *view))
        if view.is_faulty != before.is_faulty:
            faulty = frozenset(each for each, door in self._doors.items() if door.is_faulty)
            self._sites.change_to(self._sites.latest.with_closures(faulty_doors=faulty))
