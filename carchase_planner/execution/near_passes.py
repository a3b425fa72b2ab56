"""Where new trajectories come near what the planner cannot have known of other robots."""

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
    """One stretch of each of several robots' paths."""

    def __init__(self, stretches: Mapping[str, Stretch], fineness: int = 1) -> None:
        self._names, self._fineness = list(stretches), fineness
        samples = [path.sample(start, end, fineness) for path, start, end in stretches.values()]
        self._owners = np.repeat(np.arange(len(samples)), [len(each) for each, _ in samples])
        self._places = np.concatenate([np.empty(0), *(places for places, _ in samples)])
        self._footprints = BoxSet(np.vstack([np.empty((0, 6)), *(boxes for _, boxes in samples)]))

    def near_passes(self, name: str, stretch: Stretch, margin: float) -> Iterator[NearPass]:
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
    """Rules that let the other robot go first all through a near pass."""
    release = -np.inf
    for index in np.lexsort((-near_pass.other_places, near_pass.own_places)).tolist():
        if near_pass.other_places[index] > release:
            release = near_pass.other_places[index]
            hold = max(float(near_pass.own_places[index]) - own.path.spacing, own.start)
            yield Rule(name, hold, near_pass.other, min(release + other.path.spacing, other.end))


def unordered(
    name: str, near_pass: NearPass, precedence: Precedence, own_end: float, other_end: float
) -> bool:
    """Whether the rules would let two robots be in one place at the same time."""
    other, own_places, other_places, _ = near_pass
    follows = precedence.least_progress(other, name, own_places) >= other_places - ROUNDING
    leads = precedence.least_progress(name, other, other_places) >= own_places - ROUNDING
    # A robot never leaves the end of its path, however far it has got.
    follows &= other_places < other_end - ROUNDING
    leads &= own_places < own_end - ROUNDING
    return not (follows | leads).all()
