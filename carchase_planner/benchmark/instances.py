"""Finds the instances, groups them and puts them in order."""

from __future__ import annotations

import hashlib
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..formats import load_scenario
from ..formats.scenarios.reader import NotAScenarioError
from ..model import DiscMap, GridMap, InputError
from .records import Instance

GROUPINGS = ("folder", "robots", "instance")


def _natural(text: str) -> list[str | int]:
    """Returns a sort key that puts `ex9` before `ex10`."""
    parts = re.split(r"([0-9]+)", text)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _files(paths: Sequence[str]) -> dict[Path, bool]:
    """Returns each file that may be a scenario, with False if it was only found in a folder."""
    found: dict[Path, bool] = {}
    for path in map(Path, paths):
        if not path.is_dir():
            found[path.parent.resolve() / path.name] = True
            continue
        for folder, subfolders, names in os.walk(path.resolve()):
            subfolders[:] = [name for name in subfolders if not name.startswith(".")]
            for name in names:
                if name.lower().endswith((".yaml", ".yml")) and not name.startswith("."):
                    found.setdefault(Path(folder, name), False)
    return found


def _has_obstacles(site: GridMap | DiscMap) -> bool:
    """True if the map has an obstacle.

    The disc that CL-CBS's empty maps have off the map is none.
    """
    if isinstance(site, GridMap):
        return bool(site.cells.any())
    width, height = site.dimensions
    return any(
        math.hypot(max(0, -x, x - width), max(0, -y, y - height)) < radius
        for x, y, radius in site.obstacles
    )


def find_groups(
    paths: Sequence[str], grouping: str, counter_clockwise: bool = False
) -> dict[str, list[Instance]]:
    """Returns the instances by group.

    It reads every file, so that a bad one stops the run early.
    """
    facts: dict[Path, tuple[int, bool]] = {}
    for path, named in _files(paths).items():
        try:
            scenario = load_scenario(path, counter_clockwise=counter_clockwise)
        except NotAScenarioError:
            if named:
                raise
            continue
        facts[path] = len(scenario.robots), _has_obstacles(scenario.map)
    if not facts:
        raise InputError(f"there is no scenario in {', '.join(paths)}")
    root = Path(os.path.commonpath([path.parent for path in facts]))
    groups: dict[str, list[Instance]] = {}
    for path in sorted(facts, key=lambda each: _natural(str(each))):
        name = path.relative_to(root)
        group = {
            "folder": str(name.parent) if name.parent.parts else root.name,
            "robots": str(facts[path][0]),
            "instance": str(name),
        }[grouping]
        groups.setdefault(group, []).append(
            Instance(path, str(name), group, *facts[path], counter_clockwise)
        )
    return {group: groups[group] for group in sorted(groups, key=_natural)}


def shuffled(instances: Sequence[Instance], seed: int) -> list[Instance]:
    """Shuffles by the seed and the file names alone, so that every machine gets the same order."""

    def rank(instance: Instance) -> bytes:
        return hashlib.sha256(os.fsencode(f"{seed}/{instance.path.name}")).digest()

    return sorted(instances, key=rank)
