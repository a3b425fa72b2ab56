"""Finds where the paths of two robots come near each other.

The executor needs this wherever the planner cannot have known the truth, as for a late robot. A
*place* is a distance along a robot's path.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ..model import FloatArray
from ..robots.boxes import BoxSet
from ..robots.path import Path
from ..robots.rules import ROUNDING, Rule
from .precedence import Precedence


class Stretch(NamedTuple):
    """The part of a path between two places."""

    path: Path
    start: float
    end: float


class NearPass(NamedTuple):
    """Pairs of places at which two robots' footprints are near each other."""

    other: str
    own_places: FloatArray
    other_places: FloatArray
    gaps: FloatArray


class StretchIndex:
    """The footprints along one stretch of each of several robots, to compare paths with."""

    def __init__(self, stretches: Mapping[str, Stretch], fineness: int = 1) -> None:
        self._names, self._fineness = list(stretches), fineness
        samples = [path.sample(start, end, fineness) for path, start, end in stretches.values()]
        self._owners = np.repeat(np.arange(len(samples)), [len(each) for each, _ in samples])
        self._places = np.concatenate([np.empty(0), *(places for places, _ in samples)])
        self._footprints = BoxSet(np.vstack([np.empty((0, 6)), *(boxes for _, boxes in samples)]))

    def near_passes(self, name: str, stretch: Stretch, margin: float) -> Iterator[NearPass]:
        """Yields a `NearPass` for each other robot that comes within `margin` of the stretch."""
        if not self._names:
            return
        places, boxes = stretch.path.sample(stretch.start, stretch.end, self._fineness)
        rows, members, gaps = self._footprints.near(boxes, margin)
        owners = self._owners[members]
        for owner in np.unique(owners):
            if self._names[owner] != name:
                its = owners == owner
                other_places = self._places[members[its]]
                yield NearPass(self._names[owner], places[rows[its]], other_places, gaps[its])


def give_way(name: str, own: Stretch, other: Stretch, near_pass: NearPass) -> Iterator[Rule]:
    """Yields rules by which the named robot lets the other go first, all through a near pass."""
    awaited = -np.inf
    for index in np.lexsort((-near_pass.other_places, near_pass.own_places)).tolist():
        if near_pass.other_places[index] > awaited:
            awaited = near_pass.other_places[index]
            stop = max(float(near_pass.own_places[index]) - own.path.spacing, own.start)
            yield Rule(name, stop, near_pass.other, min(awaited + other.path.spacing, other.end))


def unordered(
    name: str, near_pass: NearPass, precedence: Precedence, own_end: float, other_end: float
) -> bool:
    """True if the rules would let two robots be in one place at the same time."""
    other, own_places, other_places, _ = near_pass
    follows = precedence.least_progress(other, name, own_places) >= other_places - ROUNDING
    leads = precedence.least_progress(name, other, other_places) >= own_places - ROUNDING
    # A robot stays at the end of its path, so having reached the end does not clear it.
    follows &= other_places < other_end - ROUNDING
    leads &= own_places < own_end - ROUNDING
    return not (follows | leads).all()
