"""The C++ core. Private: use `plan_fleet`, `Planner` and `check_plan`."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

class PlacedMap: ...
class WorldStore: ...

class Control:
    def cancel(self) -> None: ...
    def progress(self) -> tuple[int, int, float]: ...

def grid_map(
    cells: NDArray[np.int8],
    resolution: float,
    origin: Sequence[float],
    occupied_threshold: int,
    allow_unknown: bool,
    /,
) -> PlacedMap: ...
def disc_map(
    dimensions: Sequence[float], discs: Iterable[Sequence[float]], whole_body_inside: bool, /
) -> PlacedMap: ...
def overlaid(
    site: PlacedMap,
    zones: list[tuple[Any, ...]],
    keepout_mask: tuple[Any, ...] | None,
    speed_mask: tuple[Any, ...] | None,
    costs: tuple[Any, ...] | None,
    /,
) -> PlacedMap: ...
def solve(
    worlds: WorldStore,
    site: PlacedMap,
    names: list[str],
    robots: list[tuple[Any, ...]],
    reserved: list[tuple[Any, ...]],
    options: dict[str, Any],
    seconds: float,
    max_samples: int,
    control: Control,
    /,
) -> dict[str, Any]: ...
def check(
    site: PlacedMap,
    names: list[str],
    robots: list[tuple[Any, ...]],
    reserved: list[tuple[Any, ...]],
    driven: list[tuple[Any, ...]],
    rates: list[tuple[Any, ...]],
    ordered: list[bool],
    rules: tuple[Any, ...],
    clearance: float,
    start_tolerance: float,
    tolerance: float,
    /,
) -> dict[str, Any]: ...
