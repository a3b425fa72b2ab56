"""The CSV file: one row for each run."""

from __future__ import annotations

import csv
import dataclasses
import io
from collections.abc import Sequence

from ..formats import write_text
from ..formats.atomic import PathLike
from ..formats.text.csv_text import inert
from ..model import Statistics
from .records import Result

_STATISTICS = [each.name for each in dataclasses.fields(Statistics) if each.name != "runtime"]
_FACTS = ("instance", "group", "setting", "robots", "left_out", "status", "valid")


def save_sheet(results: Sequence[Result], path: PathLike) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow([*_FACTS, "runtime", "limit", "peak_bytes", *_STATISTICS, "message"])
    for result in results:
        instance = result.instance
        for label, run in result.runs.items():
            valid = None if run.valid is None else int(run.valid)
            row = [instance.name, instance.group, label, instance.robots, result.left_out]
            row += [run.status, valid, run.runtime, run.limit, run.peak_bytes]
            row += [*(getattr(run.statistics, name) for name in _STATISTICS), run.message]
            writer.writerow(inert(cell) if isinstance(cell, str) else cell for cell in row)
    write_text(path, text.getvalue())
