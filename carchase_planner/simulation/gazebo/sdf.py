"""The SDFormat elements that a Gazebo world and its robots are both made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

Value = str | float | Sequence[float]

# Two parts collide only if their masks share a bit.
SOLID_MASK = 0x01
GROUND_MASK = 0xFF


class Shape(NamedTuple):
    kind: str
    measures: dict[str, Value]
    points: Sequence[Sequence[float]] = ()


def box(length: float, width: float, height: float) -> Shape:
    return Shape("box", {"size": (length, width, height)})


def cylinder(radius: float, length: float) -> Shape:
    return Shape("cylinder", {"radius": radius, "length": length})


def sphere(radius: float) -> Shape:
    return Shape("sphere", {"radius": radius})


def prism(corners: Sequence[Sequence[float]], height: float) -> Shape:
    """A polygon, which may be concave, raised from z = 0 to `height`."""
    return Shape("polyline", {"height": height}, [*corners, corners[0]])


def _text(value: Value) -> str:
    if isinstance(value, str):
        return value
    return " ".join(f"{each:.12g}" for each in (value if isinstance(value, Sequence) else [value]))


def add(parent: Element, tag: str, name: str | None = None, /, **children: Value) -> Element:
    """Append an element, with one child of text for each keyword."""
    element = SubElement(parent, tag, {} if name is None else {"name": name})
    for child, value in children.items():
        SubElement(element, child).text = _text(value)
    return element


def add_system(parent: Element, library: str, system: str, **settings: Value) -> None:
    plugin = add(parent, "plugin", f"gz::sim::systems::{system}", **settings)
    plugin.set("filename", f"gz-sim-{library}-system")


def _add_part(link: Element, tag: str, name: str, shape: Shape, pose: Sequence[float]) -> Element:
    part = add(link, tag, f"{name}_{tag}", pose=pose)
    geometry = add(add(part, "geometry"), shape.kind, **shape.measures)
    for point in shape.points:
        SubElement(geometry, "point").text = _text(point)
    return part


def add_collision(link: Element, name: str, shape: Shape, pose: Sequence[float], mask: int) -> None:
    """Give a link a part that collides, and is not drawn."""
    collision = _add_part(link, "collision", name, shape, pose)
    add(add(collision, "surface"), "contact", collide_bitmask=mask)


def add_visual(
    link: Element, name: str, shape: Shape, pose: Sequence[float], colour: Sequence[float]
) -> None:
    """Give a link a part that is drawn, and does not collide."""
    visual = _add_part(link, "visual", name, shape, pose)
    add(visual, "material", ambient=(*colour, 1), diffuse=(*colour, 1))


def add_solid(
    link: Element,
    name: str,
    shape: Shape,
    pose: Sequence[float],
    colour: Sequence[float],
    mask: int = SOLID_MASK,
) -> None:
    """Give a link a part that is drawn and collides."""
    add_collision(link, name, shape, pose, mask)
    add_visual(link, name, shape, pose, colour)
