"""Measures the time and memory needed to read large files. Each is read by a new process."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image

from carchase_planner import (
    DiscMap,
    GridMap,
    Plan,
    Pose,
    Robot,
    Scenario,
    Status,
    Trajectory,
    Vehicle,
    save_scenario,
)
from carchase_planner.formats import save_map

READ = """
import sys, time, carchase_planner
from carchase_planner.benchmark.memory import PeakMeter
began = time.process_time()
getattr(carchase_planner, sys.argv[1])(sys.argv[2])
print(f"{time.process_time() - began:.2f} s | {PeakMeter().peak_bytes() / 1e6:.0f} MB")
"""
Job = tuple[str, str, Path]


def maps(folder: Path, side: int) -> Iterator[Job]:
    cells = np.zeros((side, side), np.int8)
    cells[::97] = cells[:, ::131] = 100
    path = folder / "map.yaml"
    save_map(GridMap(cells, 0.05), path)
    yield f"Map, {side:,} by {side:,}, PNG", "load_map", path
    Image.fromarray(np.where(cells, np.uint8(0), np.uint8(254))).save(folder / "map.pgm")
    path.write_text(path.read_text().replace("map.png", "map.pgm"))
    yield f"Map, {side:,} by {side:,}, PGM", "load_map", path


def scenarios(folder: Path, count: int) -> Iterator[Job]:
    ends = np.random.default_rng(0).random((count, 2, 3)) * (300, 300, 3)
    robots = [Robot(f"r{i}", Vehicle(), Pose(*a), Pose(*b)) for i, (a, b) in enumerate(ends)]
    save_scenario(Scenario(DiscMap((300, 300)), robots), folder / "scenario.yaml")
    yield f"Scenario, {count:,} robots", "load_scenario", folder / "scenario.yaml"


def plans(folder: Path, count: int) -> Iterator[Job]:
    samples = np.random.default_rng(0).random((count, 6, 500)).cumsum(axis=2)
    trajectories = [Trajectory(f"r{i}", *columns) for i, columns in enumerate(samples)]
    for kind in ("json", "yaml"):
        path = folder / f"plan.{kind}"
        Plan(Status.SOLVED, trajectories=trajectories).save(path)
        yield f"Plan, {count:,} robots of 500 samples, {kind.upper()}", "load_plan", path


def main() -> None:
    sizes = {maps: (3162, 10_000), scenarios: (1000, 10_000), plans: (100, 1000)}
    with tempfile.TemporaryDirectory() as folder:
        for make, pair in sizes.items():
            for size in pair:
                for label, reader, path in make(Path(folder), size):
                    command = [sys.executable, "-c", READ, reader, str(path)]
                    print(f"| {label} | {subprocess.check_output(command, text=True).strip()} |")


if __name__ == "__main__":
    main()
