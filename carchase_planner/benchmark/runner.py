"""Runs every setting, and then the peer, on each instance in turn."""

from __future__ import annotations

import itertools
import sys
import warnings
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from tqdm import tqdm

from ..formats import load_scenario
from ..formats.text.display import printable
from .instances import shuffled
from .own import OwnPlanner
from .peer import Peer
from .records import ILLEGAL, PEER, Instance, Result, Setting

_SHORT_SECONDS = 0.25


@dataclass
class Runner:
    settings: Sequence[Setting]
    peer: Peer | None = None
    sample: int | None = None
    """How many instances to measure in each group. One that is left out is replaced by another."""
    sample_seed: int = 0
    slower_than: float = 0.0
    """An instance is left out if the first setting solves it within this many seconds."""

    def _measure(self, instance: Instance, planner: OwnPlanner, turn: int) -> Result:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # `find_groups` has shown this file's warnings.
            scenario = load_scenario(instance.path, counter_clockwise=instance.counter_clockwise)
        first, *others = self.settings
        run = planner.run(scenario, first)
        runs = {first.label: run}
        if run.status in ILLEGAL:
            return Result(instance, runs, "illegal")
        if run.solved and run.runtime <= self.slower_than:
            return Result(instance, runs, "quick")
        # A run is about a tenth faster if it follows another on the same instance. To be fair, a
        # short first run is repeated, and the settings' order rotates from one instance to the
        # next.
        due = deque(self.settings if others and run.runtime < _SHORT_SECONDS else others)
        due.rotate(turn)
        fresh = {each.label: planner.run(scenario, each) for each in due}
        runs = {each.label: fresh.get(each.label, run) for each in self.settings}
        if self.peer:
            runs[PEER] = self.peer.run(instance.path, scenario, instance.counter_clockwise)
        return Result(instance, runs)

    def results(self, groups: Mapping[str, Sequence[Instance]]) -> Iterator[Result]:
        planner, turns = OwnPlanner(), itertools.count()
        total = sum(len(members[: self.sample]) for members in groups.values())
        with tqdm(total=total, unit="instance", file=sys.stderr, disable=None, leave=False) as bar:
            for group, members in groups.items():
                bar.set_description(printable(group))
                wanted = len(members[: self.sample])
                for instance in shuffled(members, self.sample_seed) if self.sample else members:
                    result = self._measure(instance, planner, next(turns))
                    yield result
                    if not (self.sample and result.left_out):
                        bar.update()
                        wanted -= 1
                    if not wanted:
                        break
                bar.update(wanted)
