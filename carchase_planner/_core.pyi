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

class LiveSchedule:
    def __init__(self, options: dict[str, Any], /) -> None: ...
    def observe(self, progress: Sequence[Sequence[float]], /) -> None: ...
    def changes(self) -> tuple[list[Any], list[Any], list[float]]: ...
    def undo(self) -> None: ...
    def set_site(self, site: PlacedMap, stations: list[Any], /) -> None: ...
    def place(
        self,
        robot: int,
        name: str,
        vehicle: Sequence[float],
        pose: Sequence[float],
        distance: float,
        /,
    ) -> None: ...
    def remove(self, robot: int, /) -> None: ...
    def stop(self, robot: int, distance: float, /) -> None: ...
    def set_stalled(self, robot: int, stalled: bool, /) -> None: ...
    def settle(self, robot: int, /) -> bool: ...
    def send(
        self,
        robot: int,
        stop: tuple[Any, ...],
        dwell: float,
        start_in: float,
        effort: int,
        seconds: float,
        /,
    ) -> tuple[int, str, list[int], bool]: ...
    def survey(self, robot: int, seconds: float, /) -> None: ...
    def travel_times(self, robots: list[int], goal: Sequence[float], /) -> list[float]: ...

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
