"""Reads and writes the keys of a vehicle, which scenario files and plan files share."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..model import Vehicle
from ..model.scenario import LADEN_KEYS
from ..model.validation import vehicle_fault
from .text.field import Field

REQUIRED = ("front", "back", "width", "turning_radius", "max_speed")
_FLAGS = ("forward_only", "reverse_only")
OPTIONAL = tuple(each.name for each in dataclasses.fields(Vehicle) if each.name not in REQUIRED)


def read_vehicle(field: Field, *, extensible: bool = False) -> Vehicle:
    return vehicle_of(field, field.record(REQUIRED, OPTIONAL, extensible=extensible), {})


def _read_value(name: str, field: Field) -> Any:
    if name == "laden":
        return {key: each.number() for key, each in field.record((), LADEN_KEYS).items()}
    return field.flag() if name in _FLAGS else field.number()


def _plain_value(name: str, value: Any) -> Any:
    if name == "laden":
        return {key: float(each) for key, each in value.items()}
    return bool(value) if name in _FLAGS else float(value)


def vehicle_of(field: Field, given: dict[str, Field], derived: dict[str, float]) -> Vehicle:
    """Builds a vehicle from the keys `given` in `field`.

    `derived` adds measures that were computed from other keys, such as `width` from a footprint.
    """
    values: dict[str, Any] = {
        name: _read_value(name, each)
        for name, each in given.items()
        if name in REQUIRED or name in OPTIONAL
    }
    values |= derived
    for name in REQUIRED:
        if name not in values:
            raise field.fault(f"the key {name!r} is missing")
    vehicle = Vehicle(**values)
    if fault := vehicle_fault(vehicle):
        raise field.fault(fault.replace("vehicle.", ""))
    return vehicle


def vehicle_fields(vehicle: Vehicle) -> dict[str, Any]:
    """Returns the vehicle's fields as plain Python values, without unset optional fields."""
    return {
        name: _plain_value(name, value)
        for name in (*REQUIRED, *OPTIONAL)
        if (value := getattr(vehicle, name)) or name in REQUIRED
    }
