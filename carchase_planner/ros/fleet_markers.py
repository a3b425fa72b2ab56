"""RViz markers for a driving fleet: the robots at their measured poses, and the site."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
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
    "arrived": (0.09, 0.6, 0.33),
}
# Building markers delays the robots' commands, so it may take only this share of the time.
_TIME_SHARE = 0.05
# The shortest time between two marker messages, in seconds.
_LEAST_PERIOD = 0.15


class Body(NamedTuple):
    name: str
    vehicle: Vehicle
    pose: Pose
    state: str
    needs_a_person: bool


def _markers(bodies: Iterable[Body]) -> Iterator[Marker]:
    for name, vehicle, pose, state, needs_a_person in bodies:
        colour = _FAULT if needs_a_person else _COLOURS.get(state, _OTHER)
        yield footprint("bodies", colour, vehicle, pose)
        yield label("states", vehicle, pose, f"{name}\n{state}", side=-1)


class FleetMarkers:
    """Publishes the markers. Builds none while their topic has no subscriber."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._bodies = node.create_publisher(MarkerArray, BODIES_TOPIC, 1)
        self._site: Any = None
        self._shown: Scenario | None = None
        self._due = 0.0

    def show_bodies(self, bodies: Iterable[Body], frame: str) -> None:
        if (began := time.monotonic()) < self._due or not self._bodies.get_subscription_count():
            return
        self._bodies.publish(replacing(_markers(bodies), frame))
        self._due = began + max((time.monotonic() - began) / _TIME_SHARE, _LEAST_PERIOD)

    def show_site(self, scenario: Scenario, frame: str) -> None:
        self._site = self._site or self._node.create_publisher(MarkerArray, MARKER_TOPIC, LATCHED)
        if scenario is not self._shown and self._site.get_subscription_count():
            self._shown = scenario
            self._site.publish(replacing(rule_markers(scenario, {}), frame))
