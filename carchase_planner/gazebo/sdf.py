"""The SDFormat elements that a Gazebo world and its robots are both made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

Value = str | float | Sequence[float]


class Shape(NamedTuple):
    kind: str
    measures: dict[str, Value]


def box(length: float, width: float, height: float) -> Shape:
    return Shape("box", {"size": (length, width, height)})


def cylinder(radius: float, length: float) -> Shape:
    return Shape("cylinder", {"radius": radius, "length": length})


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


def add_solid(
    link: Element, name: str, shape: Shape, pose: Sequence[float], colour: Sequence[float]
) -> None:
    """Give a link a part that is both seen and felt."""
    collision = add(link, "collision", f"{name}_collision", pose=pose)
    visual = add(link, "visual", f"{name}_visual", pose=pose)
    for part in collision, visual:
        add(add(part, "geometry"), shape.kind, **shape.measures)
    add(visual, "material", ambient=(*colour, 1), diffuse=(*colour, 1))
