"""The kinds of RViz marker that the nodes draw. A point on the floor is the number x + iy."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from ..model import Pose, Vehicle
from ..robots.planar import advance
from .conversion import pose_to_message

Colour = tuple[float, ...]
"""Red, green and blue, each from 0 to 1."""
# It shows both on the white floor and on black walls.
_LABEL = 0.4, 0.4, 0.5


def new_marker(group: str, shape: int, colour: Colour, opacity: float = 1.0) -> Marker:
    r, g, b = map(float, colour)
    return Marker(ns=group, type=shape, color=ColorRGBA(r=r, g=g, b=b, a=opacity))


def line(group: str, colour: Colour, points: Iterable[complex], width: float = 0.05) -> Marker:
    marker = new_marker(group, Marker.LINE_STRIP, colour)
    marker.scale.x = width
    marker.points = [Point(x=each.real, y=each.imag) for each in points]
    return marker


def text(group: str, colour: Colour, point: complex, words: str, height: float = 0.35) -> Marker:
    marker = new_marker(group, Marker.TEXT_VIEW_FACING, colour)
    marker.text, marker.scale.z = words, height
    marker.pose.position = Point(x=point.real, y=point.imag, z=height)
    return marker


def footprint(
    group: str,
    colour: Colour,
    vehicle: Vehicle,
    pose: Pose,
    opacity: float = 1.0,
    layer: float = 1.0,
) -> Marker:
    """Returns a box on the vehicle's footprint, `layer` times half as high as it is wide.

    Boxes that may coincide need different heights, or their colours flicker.
    """
    marker, height = new_marker(group, Marker.CUBE, colour, opacity), layer * vehicle.width / 2
    marker.pose = pose_to_message(advance(pose, (vehicle.front - vehicle.back) / 2, 0.0))
    marker.pose.position.z = height / 2
    marker.scale = Vector3(x=float(vehicle.front + vehicle.back), y=float(vehicle.width), z=height)
    return marker


def label(group: str, vehicle: Vehicle, pose: Pose, words: str, side: int = 1) -> Marker:
    """Returns text beside the vehicle: towards +y, or with a `side` of -1 towards -y."""
    length, height = vehicle.front + vehicle.back, vehicle.width / 2
    x, y, yaw = advance(pose, (vehicle.front - vehicle.back) / 2, 0.0)
    reach = (abs(length * math.sin(yaw)) + abs(vehicle.width * math.cos(yaw))) / 2
    y += side * (reach + 0.6 * height * (words.count("\n") + 1))
    marker = text(group, _LABEL, complex(x, y), words, height)
    marker.pose.position.z *= 3
    return marker


def replacing(markers: Iterable[Marker], frame: str) -> MarkerArray:
    """Returns a message that replaces all earlier markers. It numbers the markers of each group."""
    message = MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers])
    counts: Counter[str] = Counter()
    for marker in message.markers:
        marker.header.frame_id, marker.id = frame, counts[marker.ns]
        counts[marker.ns] += 1
    return message
