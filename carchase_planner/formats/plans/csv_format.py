"""Reads and writes a plan as CSV, with one row for each sample."""

from __future__ import annotations

import contextlib
import csv
import io
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...model import FloatArray, InputError, Plan, Status, Trajectory
from ...model.limits import MAX_ROBOTS
from ...model.trajectory import SAMPLE_FIELDS
from ..text.csv_text import as_it_was, inert
from ..text.field import plain_key
from .parts import finite_list, trajectory_from

_NUMBERS = (*SAMPLE_FIELDS, "start_time")
_REQUIRED = ("name", "t", "x", "y", "yaw")


def csv_chunks(plan: Plan) -> Iterator[str]:
    yield ",".join(("name", *_NUMBERS)) + "\n"
    for each in plan.trajectories:
        name, what = inert(each.name).replace('"', '""'), f"a sample of {each.name!r}"
        columns = [finite_list(getattr(each, field), what) for field in SAMPLE_FIELDS]
        if len({*map(len, columns)}) > 1:
            raise InputError(f"the plan cannot be saved: {each.name!r} has unequal arrays")
        (start_time,) = finite_list([each.start_time], what)
        yield "".join(
            f'"{name}",{",".join(map(repr, row))},{start_time!r}\n'
            for row in zip(*columns, strict=True)
        )


def _number(key: str, cell: str, decimal_comma: bool) -> float:
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(cell.replace(",", ".") if decimal_comma else cell)):
            return number
    raise ValueError(f"{key} must be a finite number, not {cell!r}")


def _trajectory(name: str, columns: dict[str, FloatArray]) -> Trajectory:
    trajectory = trajectory_from(name, columns)
    if "start_time" in columns:
        trajectory.start_time = float(columns["start_time"][0])
    return trajectory


def read_csv_plan(text: str, path: Path) -> Plan:
    """Reads a CSV plan whose cells are separated by commas, semicolons or tabs.

    With semicolons or tabs, numbers may have decimal commas, as some spreadsheets write them.
    """
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = (row for row in reader if any(map(str.strip, row)))
    samples: dict[str, list[list[float]]] = {}
    try:
        header = [plain_key(each) for each in next(rows, [])]
        for key in ("name", *_NUMBERS):
            if (count := header.count(plain_key(key))) > 1 or (key in _REQUIRED and not count):
                raise ValueError(f"the column {key!r} is {'repeated' if count else 'missing'}")
        places = {key: header.index(plain_key(key)) for key in _NUMBERS if plain_key(key) in header}
        for row in rows:
            if len(row) != len(header):
                raise ValueError(f"it has {len(row)} cells, but the header has {len(header)}")
            if not (name := as_it_was(row[header.index("name")])):
                raise ValueError("the name is empty")
            numbers = [_number(key, row[place], delimiter != ",") for key, place in places.items()]
            samples.setdefault(name, []).append(numbers)
            if len(samples) > MAX_ROBOTS:
                raise ValueError(f"there are more robots than the limit of {MAX_ROBOTS:,}")
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {max(reader.line_num, 1)}: {error!s:.200}") from error
    trajectories = [
        _trajectory(name, dict(zip(places, np.array(own).T.copy(), strict=True)))
        for name, own in samples.items()
    ]
    return Plan(Status.SOLVED if trajectories else Status.NO_PLAN, trajectories=trajectories)
