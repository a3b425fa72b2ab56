"""RViz markers for a driving fleet: the robots at their measured poses, and the site."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from ..model import Pose, Scenario, Vehicle
from .markers import footprint, label, replacing
from .rule_markers import rule_markers
from .topics import BODIES_TOPIC, LATCHED, MARKER_TOPIC

_FAULT, _OTHER = (0.86, 0.15, 0.15), (0.48, 0.53, 0.6)
_COLOURS = {
    "driving": (0.15, 0.39, 0.92),
    "making_way": (0.38, 0.65, 0.98),
    "waiting": (0.85, 0.55, 0.0),
    "queueing": (0.85, 0.55, 0.0),
    "blocked": (0.85, 0.55, 0.0),
    "dwelling": (0.09, 0.6, 0.33),
    "charging": (0.05, 0.58, 0.53),
    "arrived": (0.09, 0.6, 0.33),
}
# Building markers delays the robots' commands, so it may take only this share of the time.
_TIME_SHARE = 0.05
# The shortest time between two marker messages, in seconds.
_LEAST_PERIOD = 0.15


class Body(NamedTuple):
    name: str
    vehicle: Vehicle
    """Without a load."""
    pose: Pose
    state: str
    needs_a_person: bool
    is_laden: bool = False
    charge: float | None = None


def _markers(bodies: Iterable[Body]) -> Iterator[Marker]:
    for name, vehicle, pose, state, needs_a_person, is_laden, charge in bodies:
        vehicle = vehicle.under_load() if is_laden else vehicle
        colour = _FAULT if needs_a_person else _COLOURS.get(state, _OTHER)
        yield footprint("bodies", colour, vehicle, pose)
        lines = name, state, "laden" * is_laden, "" if charge is None else f"{charge:.0%}"
        yield label("states", vehicle, pose, "\n".join(filter(None, lines)), side=-1)


class FleetMarkers:
    """Publishes the markers. Builds none while their topic has no subscriber."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._bodies = node.create_publisher(MarkerArray, BODIES_TOPIC, 1)
        self._site: Any = None
        self._shown: Scenario | None = None
        self._doors: Mapping[str, str] = {}
        self._due = 0.0

    def show_bodies(self, bodies: Iterable[Body], frame: str) -> None:
        if (began := time.monotonic()) < self._due or not self._bodies.get_subscription_count():
            return
        self._bodies.publish(replacing(_markers(bodies), frame))
        self._due = began + max((time.monotonic() - began) / _TIME_SHARE, _LEAST_PERIOD)

    def show_site(
        self, scenario: Scenario, frame: str, doors: Mapping[str, str], closed: Iterable[int]
    ) -> None:
        """`doors` holds each door's state, and `closed` the numbers of the closed areas."""
        self._site = self._site or self._node.create_publisher(MarkerArray, MARKER_TOPIC, LATCHED)
        is_new = scenario is not self._shown or doors != self._doors
        if is_new and self._site.get_subscription_count():
            self._shown, self._doors = scenario, doors
            self._site.publish(replacing(rule_markers(scenario, {}, doors, list(closed)), frame))
