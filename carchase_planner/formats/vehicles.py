"""A vehicle, as scenarios and plans both spell it."""

from __future__ import annotations

import dataclasses
from typing import Any

from ..model import Vehicle
from ..model.validation import vehicle_fault
from .text.field import Field

_REQUIRED = ("front", "back", "width", "turning_radius", "max_speed")
_FLAGS = ("forward_only", "reverse_only")
_OPTIONAL = tuple(each.name for each in dataclasses.fields(Vehicle) if each.name not in _REQUIRED)


def read_vehicle(field: Field, *, extensible: bool = False) -> Vehicle:
    given = field.record(_REQUIRED, _OPTIONAL, extensible=extensible)
    values: dict[str, Any] = {
        name: each.flag() if name in _FLAGS else each.number() for name, each in given.items()
    }
    vehicle = Vehicle(**values)
    if fault := vehicle_fault(vehicle):
        raise field.fault(fault.replace("vehicle.", ""))
    return vehicle


def vehicle_fields(vehicle: Vehicle) -> dict[str, float | bool]:
    """The fields as plain Python values, less the optional ones that are unset."""
    return {
        name: bool(value) if name in _FLAGS else float(value)
        for name in (*_REQUIRED, *_OPTIONAL)
        if (value := getattr(vehicle, name)) or name in _REQUIRED
    }
