"""Chooses between the two plan formats."""

from __future__ import annotations

from pathlib import Path

from ...model import Plan
from ..atomic import PathLike, atomic_write
from ..limits import PLAN_FILE
from ..text.document import open_document
from .clcbs_format import clcbs_chunks, read_clcbs_plan
from .json_format import json_chunks, read_json_plan


def load_plan(path: PathLike) -> Plan:
    """Read a plan of either format, which is told by its content."""
    with open_document(Path(path), PLAN_FILE) as root:
        if root.find("robots") or root.find("agents"):
            raise root.fault("this is a scenario, where a plan is needed")
        if root.find("format") or root.find("trajectories"):
            return read_json_plan(root)
        return read_clcbs_plan(root)


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write JSON, or CL-CBS's format if the name ends in `.yaml` or `.yml`."""
    clcbs = Path(path).suffix.lower() in (".yaml", ".yml")
    with atomic_write(path) as stream:
        for chunk in clcbs_chunks(plan) if clcbs else json_chunks(plan):
            stream.write(chunk.encode())
