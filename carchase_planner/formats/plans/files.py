"""Loads and saves plans, choosing the format by the file's extension and content."""

from __future__ import annotations

import re
from pathlib import Path

from ...model import Plan
from ...model.validation import validate_sample_count
from ..atomic import PathLike, atomic_write
from ..limits import PLAN_FILE
from ..text.document import open_document
from ..text.encodings import read_text
from .clcbs_format import clcbs_chunks, read_clcbs_plan
from .csv_format import csv_chunks, read_csv_plan
from .json_format import json_chunks, read_json_plan

_JSON_TIMES = re.compile(r'"t"\s*:\s*\[[^][]*')


def _sample_count(text: str) -> int:
    """Counts the samples of a JSON or CL-CBS plan without parsing it, which can take minutes."""
    in_json = sum(text.count(",", *each.span()) + 1 for each in _JSON_TIMES.finditer(text))
    return in_json or text.count("yaw")


def _is_csv(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def load_plan(path: PathLike, *, counter_clockwise: bool = False) -> Plan:
    """Reads a plan in JSON, CSV or CL-CBS's format. Raises `InputError` if the file is faulty.

    `counter_clockwise` applies only to CL-CBS's format, as in `load_scenario`.
    """
    if _is_csv(path):
        text = read_text(Path(path), PLAN_FILE.size)
        # A `.csv` file may hold JSON, because release 0.1 wrote JSON under that extension too.
        if not text.lstrip().startswith("{"):
            validate_sample_count(text.strip().count("\n"), f"{path}: the plan")
            return read_csv_plan(text, Path(path))

    def screen(text: str) -> None:
        validate_sample_count(_sample_count(text), f"{path}: the plan")

    with open_document(Path(path), PLAN_FILE, screen) as root:
        if root.find("robots") or root.find("agents"):
            raise root.fault("this is a scenario, where a plan is needed")
        if root.find("format") or root.find("trajectories"):
            return read_json_plan(root)
        return read_clcbs_plan(root, counter_clockwise)


def save_plan(plan: Plan, path: PathLike, *, counter_clockwise: bool = False) -> None:
    """Writes a plan to a file, whose extension selects the format.

    `.csv` gives CSV, `.yaml` or `.yml` gives CL-CBS's format, and any other gives JSON. CL-CBS's
    format has clockwise yaw, unless `counter_clockwise` is set.
    """
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        chunks = clcbs_chunks(plan, counter_clockwise)
    else:
        chunks = csv_chunks(plan) if _is_csv(path) else json_chunks(plan)
    with atomic_write(path) as stream:
        for chunk in chunks:
            stream.write(chunk.encode())
