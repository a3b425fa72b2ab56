"""Reads the zones, stations and options of a scenario."""

from __future__ import annotations

from typing import Any

from ...model import InputError, LoadArea, Station, Zone
from ...model.limits import (
    MAX_NAME_LENGTH,
    MAX_STATIONS,
    MAX_ZONE_CORNERS,
    MAX_ZONES,
)
from ...model.options import OPTION_SPECS, OptionSpec, OptionValue
from ...model.scenario import GOAL_FIELDS, GOAL_HEADINGS
from ...model.validation import station_fault
from ...model.zone_validation import validate_zones, zone_fault
from ..text.angles import looks_like_degrees, read_angle, warn_of_degrees
from ..text.field import Field
from .poses import POSE_KEYS, inner_pose, pose_in, read_pose, warn_of_first_in_degrees

_ZONE_RULES = (
    "keep_out",
    "max_speed",
    "direction",
    "direction_deg",
    "no_parking",
    "capacity",
    "door",
)
_STATION_FLAGS = ("parking", "charger")
_STATION_KEYS = (*GOAL_FIELDS, "load_area", *_STATION_FLAGS)


def read_goal_fields(given: dict[str, Field]) -> dict[str, Any]:
    return {
        name: given[name].choice(GOAL_HEADINGS) if name == "goal_heading" else given[name].number()
        for name in GOAL_FIELDS
        if name in given
    }


def _zone(field: Field) -> Zone:
    given = field.record(["polygon"], _ZONE_RULES)
    if "direction" in given and "direction_deg" in given:
        raise field.fault("has both 'direction' and 'direction_deg'; give only one of them")
    direction = given.get("direction") or given.get("direction_deg")
    corners = (each.numbers("x", "y") for each in given["polygon"].items(MAX_ZONE_CORNERS))
    zone = Zone(
        [(x, y) for x, y in corners],
        "keep_out" in given and given["keep_out"].flag(),
        given["max_speed"].number() if "max_speed" in given else 0.0,
        read_angle(direction, degrees="direction_deg" in given) if direction else None,
        "no_parking" in given and given["no_parking"].flag(),
        given["capacity"].integer() if "capacity" in given else 0,
        door.text() if (door := field.find("door")) and not door.is_unset else "",
    )
    if "capacity" in given and zone.capacity < 1:
        cause = f"must be at least 1, not {zone.capacity}. To let no robot in, use keep_out"
        raise given["capacity"].fault(cause)
    if fault := zone_fault(zone):
        raise field.fault(fault)
    if zone.direction and looks_like_degrees(zone.direction):
        warn_of_degrees(given["direction"], "direction_deg")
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
    if not isinstance(field.value, dict):
        return Station(read_pose(field))
    if any(map(field.find, POSE_KEYS)) and not field.find("pose"):
        given = field.record((), (*POSE_KEYS, *_STATION_KEYS))
        pose = pose_in(field, given)
    else:
        given = field.record(["pose"], (*_STATION_KEYS, "header"))
        pose = inner_pose(given)
    fields = read_goal_fields(given)
    fields |= {key: given[key].flag() for key in _STATION_FLAGS if key in given}
    if "load_area" in given:
        fields["load_area"] = LoadArea(*given["load_area"].numbers(*LoadArea._fields))
    station = Station(pose, **fields)
    if fault := station_fault(station):
        raise field.fault(fault)
    return station


def read_stations(field: Field) -> dict[str, Station]:
    entries = field.entries(MAX_STATIONS)
    stations = {name: _station(each) for name, each in entries.items()}
    warn_of_first_in_degrees((entries[name], each.pose) for name, each in stations.items())
    return stations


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
