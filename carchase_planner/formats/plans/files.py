"""Chooses between the plan formats."""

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
    """Of a JSON or CL-CBS plan, from its text: parsing millions of samples takes minutes."""
    in_json = sum(text.count(",", *each.span()) + 1 for each in _JSON_TIMES.finditer(text))
    return in_json or text.count("yaw")


def _is_csv(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".csv"


def load_plan(path: PathLike, *, counter_clockwise: bool = False) -> Plan:
    """Read a plan of any format. `counter_clockwise` is for CL-CBS's, as in `load_scenario`."""
    if _is_csv(path):
        text = read_text(Path(path), PLAN_FILE.size)
        # Release 0.1 wrote JSON under this name too.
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
    """Write CSV if the name ends in `.csv`, CL-CBS's format for `.yaml` or `.yml`, or else JSON."""
    if Path(path).suffix.lower() in (".yaml", ".yml"):
        chunks = clcbs_chunks(plan, counter_clockwise)
    else:
        chunks = csv_chunks(plan) if _is_csv(path) else json_chunks(plan)
    with atomic_write(path) as stream:
        for chunk in chunks:
            stream.write(chunk.encode())
