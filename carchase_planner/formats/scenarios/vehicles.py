"""Reads a scenario's vehicle, which may give a steering angle or a Nav2 footprint.

A steering angle and wheelbase give the turning radius. A footprint gives front, back and width.
"""

from __future__ import annotations

import math
import re
import warnings

from ...model import Vehicle
from ..text.angles import read_angle
from ..text.field import Field
from ..text.points import read_point
from ..vehicles import OPTIONAL, REQUIRED, vehicle_of

GENERATED_NAME = re.compile(r"vehicle[0-9]+")
"""The names that vehicles get in a saved file, if the user has not named them."""
_ANGLES = ("max_steering_angle", "max_steering_angle_deg")
_WITH_FOOTPRINT = ("footprint_padding", "axle_offset")
_KEYS = (*REQUIRED, *OPTIONAL, *_ANGLES, "footprint", *_WITH_FOOTPRINT)
_MOST_CORNERS = 1000
_CORNER = r"\[([^\[\]]*)\]"
# The share by which a rounded `turning_radius` may be tighter than the steering angle allows.
_ROUNDING = 0.005


def _steering(field: Field, given: dict[str, Field]) -> dict[str, float]:
    keys = [key for key in _ANGLES if key in given]
    if not keys:
        return {}
    if len(keys) > 1:
        raise field.fault(f"has both {keys[0]!r} and {keys[1]!r}; give only one of them")
    if "wheelbase" not in given:
        raise given[keys[0]].fault("needs a wheelbase, to give the turning radius")
    if (wheelbase := given["wheelbase"].number()) <= 0:
        raise given["wheelbase"].wrong("positive")
    in_degrees = keys[0].endswith("_deg")
    angle = read_angle(given[keys[0]], degrees=in_degrees)
    if not 0 < angle < math.pi / 2 or given[keys[0]].number() >= 90:
        raise given[keys[0]].wrong(
            "between 0 and 90"
            if in_degrees
            else "between 0 and π/2 (max_steering_angle_deg takes degrees)"
        )
    tightest = wheelbase / math.tan(angle)
    if "turning_radius" not in given:
        return {"turning_radius": tightest}
    if given["turning_radius"].number() < tightest * (1 - _ROUNDING):
        raise given["turning_radius"].wrong(f"at least {tightest:.4g}, with that steering angle")
    return {}


def _corners(field: Field) -> list[tuple[float, float]]:
    """Returns the corners of a footprint, given as a list or, as in Nav2, a string with a list."""
    if not isinstance(field.value, str):
        return [read_point(each) for each in field.items(_MOST_CORNERS)]
    corners = re.findall(_CORNER, field.value)
    if not re.fullmatch(r"\s*\[[\s,]*\]\s*", re.sub(_CORNER, "", field.value)):
        raise field.wrong("a list of corners, such as [[0.5, 0.3], [0.5, -0.3], ...]")
    if len(corners) > _MOST_CORNERS or any(each.count(",") != 1 for each in corners):
        raise field.wrong(f"a list of up to {_MOST_CORNERS:,} corners [x, y]")
    numbers = [
        Field(text, field.parent, field.key).number()
        for each in corners
        for text in each.split(",")
    ]
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _is_filled(corners: list[tuple[float, float]], front: float, back: float, half: float) -> bool:
    """True if the outline is that rectangle: it has all four corners, and no corner inside."""
    slack = 1e-6 * (front + back)
    ends = [(x, y) for x in (front, -back) for y in (half, -half)]
    return all(any(math.dist(end, each) <= slack for each in corners) for end in ends) and all(
        min(front - x, x + back, half - abs(y)) <= slack for x, y in corners
    )


def _rectangle(field: Field, given: dict[str, Field]) -> dict[str, float]:
    if "footprint" not in given:
        for key in _WITH_FOOTPRINT:
            if key in given:
                raise given[key].fault("needs a footprint")
        return {}
    outline = given["footprint"]
    for key in ("front", "back", "width"):
        if key in given:
            raise field.fault(f"has both 'footprint' and {key!r}; give its size once")
    padding, offset = (given[key].number() if key in given else 0.0 for key in _WITH_FOOTPRINT)
    if padding < 0:
        raise given["footprint_padding"].wrong("0 or positive")
    corners = [(x + offset, y) for x, y in _corners(outline)]
    if len({x for x, _ in corners}) < 2 or len({y for _, y in corners}) < 2 or len(corners) < 3:
        raise outline.fault("needs at least three corners that enclose an area")
    front, back = (max(0.0, *(way * x for x, _ in corners)) for way in (1, -1))
    half = max(abs(y) for _, y in corners)
    size = {"front": front + padding, "back": back + padding, "width": 2 * (half + padding)}
    if not _is_filled(corners, front, back, half):
        measures = ", ".join(f"{name} {value:g}" for name, value in size.items())
        warnings.warn(
            f"{outline.place()}: planned as its bounding rectangle, which is larger: {measures}",
            stacklevel=5,
        )
    return size


def read_described_vehicle(field: Field) -> Vehicle:
    given = field.record((), _KEYS)
    return vehicle_of(field, given, _rectangle(field, given) | _steering(field, given))
