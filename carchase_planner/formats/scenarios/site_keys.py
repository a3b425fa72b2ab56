"""Reads what a scenario says beside its map and robots: zones, stations and options."""

from __future__ import annotations

import warnings
from typing import Any

from ...model import InputError, Pose, Station, Zone
from ...model.limits import (
    MAX_COORDINATE,
    MAX_NAME_LENGTH,
    MAX_STATIONS,
    MAX_ZONE_CORNERS,
    MAX_ZONES,
)
from ...model.options import OPTION_SPECS, OptionSpec, OptionValue
from ...model.scenario import GOAL_FIELDS, GOAL_HEADINGS
from ...model.validation import goal_fields_fault
from ...model.zone_validation import validate_zones, zone_fault
from ..text.field import Field


def read_pose(field: Field, *, clockwise: bool = False) -> Pose:
    x, y, yaw = field.numbers("x", "y", "yaw")
    if max(abs(x), abs(y), abs(yaw)) > MAX_COORDINATE:
        raise field.fault(f"x, y and yaw must be within ±{MAX_COORDINATE:g}")
    return Pose(x, y, 0.0 - yaw if clockwise else yaw)


def looks_like_degrees(yaw: float) -> bool:
    return yaw.is_integer() and 10 <= abs(yaw) <= 360


def warn_of_degrees(field: Field) -> None:
    warnings.warn(
        f"{field.place()}: the yaw looks like degrees, but is read as radians", stacklevel=4
    )


def read_goal_fields(given: dict[str, Field]) -> dict[str, Any]:
    return {
        name: given[name].choice(GOAL_HEADINGS) if name == "goal_heading" else given[name].number()
        for name in GOAL_FIELDS
        if name in given
    }


def _zone(field: Field) -> Zone:
    given = field.record(["polygon"], ["keep_out", "max_speed", "direction"])
    corners = (each.numbers("x", "y") for each in given["polygon"].items(MAX_ZONE_CORNERS))
    zone = Zone(
        [(x, y) for x, y in corners],
        "keep_out" in given and given["keep_out"].flag(),
        given["max_speed"].number() if "max_speed" in given else 0.0,
        given["direction"].number() if "direction" in given else None,
    )
    if fault := zone_fault(zone):
        raise field.fault(fault)
    if zone.direction and looks_like_degrees(zone.direction):
        warn_of_degrees(given["direction"])
    return zone


def read_zones(field: Field) -> list[Zone]:
    zones = [_zone(each) for each in field.items(MAX_ZONES)]
    try:
        validate_zones(zones)
    except InputError as error:
        raise field.fault(str(error)) from error
    return zones


def _station(field: Field) -> Station:
    if not 0 < len(str(field.key)) <= MAX_NAME_LENGTH:
        raise field.fault(f"a station's name must have 1 to {MAX_NAME_LENGTH} characters")
    if not isinstance(field.value, dict) or field.find("x"):
        return Station(read_pose(field))
    given = field.record(["pose"], GOAL_FIELDS)
    station = Station(read_pose(given["pose"]), **read_goal_fields(given))
    if fault := goal_fields_fault(station):
        raise field.fault(fault)
    return station


def read_stations(field: Field) -> dict[str, Station]:
    entries = field.entries()
    if len(entries) > MAX_STATIONS:
        raise field.fault(f"has {len(entries):,} entries; the limit is {MAX_STATIONS:,}")
    return {name: _station(each) for name, each in entries.items()}


def _option(spec: OptionSpec, field: Field) -> OptionValue:
    value: OptionValue
    if spec.choices:
        # A program that writes YAML 1.1 turns a bare `off` into false.
        was_off = "off" in spec.choices and str(field.value).lower() == "false"
        value = "off" if was_off else field.choice(spec.choices)
    elif isinstance(spec.default, bool):
        value = field.flag()
    else:
        value = field.integer() if isinstance(spec.default, int) else field.number()
    try:
        return spec.checked(value)
    except InputError as error:
        raise field.fault(str(error).removeprefix(f"{spec.name} ")) from error


def read_options(field: Field) -> dict[str, Any]:
    specs = {spec.name: spec for spec in OPTION_SPECS}
    given = field.record((), list(specs))
    return {name: _option(specs[name], each) for name, each in given.items()}
