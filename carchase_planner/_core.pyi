"""The C++ core. Private: use `plan_fleet`, `Planner` and `check_plan`."""

import enum
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .model import FloatArray, Pose
from .robots.segment import Arc
from .robots.signals import AnyCommand, Odometry

class PlacedMap: ...
class WorldStore: ...

class Control:
    counts_work: bool
    work: float
    is_cancelled: bool
    def cancel(self) -> None: ...
    def progress(self) -> tuple[int, int, float]: ...

class OldForecastError(Exception): ...

class PlanningError:
    message: str
    keep_out: str
    is_short_of_clearing: bool

SAME_PLACE: float

def is_rule_met(
    leader_distance: float, notice: float, reached: float, dwell_left: float, /
) -> bool: ...

class LiveSite:
    def __init__(self, site: PlacedMap, /) -> None: ...
    def fault_of(
        self, name: str, stop: tuple[Any, ...], leaving: Sequence[float], options: dict[str, Any], /
    ) -> PlanningError | None: ...
    def fault_at(
        self, vehicle: Sequence[float], pose: Pose, options: dict[str, Any], /
    ) -> PlanningError | None: ...
    def first_newly_forbidden(
        self, before: LiveSite, routes: list[tuple[Any, ...]], options: dict[str, Any], /
    ) -> list[float]: ...

class Region:
    bytes: int
    def __init__(
        self,
        site: LiveSite,
        vehicle: Sequence[float],
        pose: Pose,
        obeys_rules: bool,
        options: dict[str, Any],
        /,
    ) -> None: ...
    def distances(self, poses: FloatArray, /) -> FloatArray: ...
    def contains(self, pose: Pose, /) -> bool: ...

class LiveSchedule:
    def __init__(self, options: dict[str, Any], /) -> None: ...
    def observe(
        self, progress: Sequence[Sequence[float]], now: float, most_age: float, /
    ) -> None: ...
    def changes(self) -> tuple[list[Any], dict[int, FloatArray]]: ...
    def arrivals(self) -> list[tuple[float, float] | None]: ...
    def undo(self) -> None: ...
    def set_site(self, site: LiveSite, stations: list[Any], /) -> None: ...
    def place(
        self,
        robot: int,
        name: str,
        empty: Sequence[float],
        laden: Sequence[float],
        is_laden: bool,
        pose: Sequence[float],
        distance: float,
        /,
    ) -> None: ...
    def remove(self, robot: int, /) -> None: ...
    def stop(self, robot: int, distance: float, /) -> None: ...
    def set_stalled(self, robot: int, stalled: bool, /) -> None: ...
    def settle(self, robot: int, /) -> bool: ...
    def plan_route(
        self,
        robot: int,
        stop: tuple[Any, ...],
        dwell: float,
        picks: bool,
        start_in: float,
        effort: int,
        seconds: float,
        control: Control,
        /,
    ) -> tuple[int, str, list[int], float, bool]: ...
    def improve(
        self, promised: dict[int, float], now: float, seconds: float, control: Control, /
    ) -> tuple[dict[int, float], int, int, int]: ...
    def learn_lanes(self, vehicle: Sequence[float], seconds: float, /) -> None: ...
    def move_aside(
        self, robot: int, way_out: LiveSite | None, effort: int, seconds: float, control: Control, /
    ) -> bool: ...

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

# Gaps between rectangles. robots/boxes.py describes the arrays.

def footprints_at(vehicle: Sequence[float], poses: ArrayLike, /) -> FloatArray: ...
def gaps(first: FloatArray, second: FloatArray, /) -> FloatArray: ...

class Polygon:
    def __init__(self, corners: list[list[float]], /) -> None: ...
    def touched_by(self, boxes: FloatArray, gap: float, /) -> NDArray[np.intp]: ...

class BoxSet:
    def __init__(self, boxes: FloatArray, /) -> None: ...
    def near(self, others: FloatArray, margin: float, /) -> tuple[NDArray[Any], ...]: ...

# Trajectory tracking. The headers in carchase_core/control document these names.

REJOIN_RANGE: float

def use_tuple_types(
    pose: type, odometry: type, command: type, steering_command: type, arc: type, /
) -> None: ...
def usable_room(room: float, margin: float, /) -> float: ...
def segments_of(
    rows: FloatArray, timetable: Timetable | None, clearance: float, /
) -> list[Segment]: ...

class TrackingSettings:
    def __init__(self, values: dict[str, Any], /) -> None: ...
    def localisation_margin(self, clearance: float, /) -> float: ...

class Timetable:
    times: FloatArray
    distances: FloatArray
    def __init__(
        self, times: FloatArray | list[float], distances: FloatArray | list[float], /
    ) -> None: ...
    def distance_at(self, time: float, /) -> float: ...
    def time_at(self, distance: float, /) -> float: ...

class Segment:
    direction: int
    arcs: list[Arc]
    start: float
    end: float
    timetable: Timetable | None
    clearance: float
    def __init__(
        self,
        direction: int,
        arcs: Sequence[Arc],
        end: float,
        timetable: Timetable | None,
        clearance: float,
        /,
    ) -> None: ...
    def lowest_limit(self, start: float, end: float, /) -> float: ...
    def arc_at(self, place: float, /) -> Arc: ...
    def pose_at(self, place: float, /) -> Pose: ...
    def project(self, pose: Pose, guess: float, reach: float, /) -> tuple[float, Pose]: ...
    def part(self, start: float, end: float, /) -> Segment: ...
    def retraced(self) -> Segment: ...
    def joined(self, after: Segment, /) -> Segment: ...

class Path:
    segments: list[Segment]
    goal: Pose
    end: float
    splice: float
    def __init__(
        self,
        vehicle: Sequence[float],
        segments: Sequence[Segment],
        goal: Pose,
        end: float,
        splice: float,
        timetable: Timetable,
        /,
    ) -> None: ...
    def spacing(self) -> float: ...
    def pose_at(self, place: float, /) -> Pose: ...
    def between(self, start: float, end: float, /) -> list[Segment]: ...
    def places_of(self, pose: Pose, tolerance: float, /) -> list[float]: ...
    def sample(
        self, start: float, end: float, fineness: int, /
    ) -> tuple[FloatArray, FloatArray]: ...

class OdometryFault(enum.Enum):
    NONE = ...
    IMPOSSIBLE_TWIST = ...
    FROZEN_TWIST = ...
    FROZEN_POSE = ...
    POSE_STAYS = ...

class Estimator:
    fault: OdometryFault
    odometry: Odometry | None
    jumps: int
    uncertainty: float
    clock_lead: float
    clock_correction: float
    def __init__(self, settings: TrackingSettings, /) -> None: ...
    def observe(self, odometry: Odometry, vehicle: Sequence[float], /) -> bool: ...
    def is_stale(self, now: float, /) -> bool: ...
    def shift_clock(self, seconds: float, /) -> None: ...
    def synchronise(self, now: float, /) -> None: ...

class Brakes:
    declared: float
    found: float
    weak: bool

class Controller:
    speed: float
    braking_share: float
    def braking_room(self, speed: float, /) -> float: ...
    def speed_to_stop_in(self, room: float, /) -> float: ...
    def speed_limit(self, segment: Segment, place: float, /) -> float: ...

class Manoeuvre:
    planned_gaps: dict[str, float]
    def __init__(
        self,
        segments: Sequence[Segment],
        vehicle: Sequence[float],
        ends_at: float,
        furthest: float,
        jumps: int,
        /,
    ) -> None: ...
    def envelope(self) -> FloatArray: ...

class Tracker:
    estimator: Estimator
    controller: Controller
    brakes: Brakes
    progress: float
    reached: float
    path_error: float
    offside: float
    off_path: bool
    cancelled: bool
    failed_manoeuvres: int
    beside_goal: bool
    assumed_pose: Pose
    found_before: float
    is_taken_over: bool
    manoeuvring: bool
    unseen: bool
    stuck: bool
    revision: int
    busy: bool
    odometry: Odometry | None
    pose: Pose
    commanded_to_move: bool
    under_way: bool
    stopping_place: float
    blind_distance: float
    unmoved: bool
    leapt: bool
    @overload
    def __init__(self, path: Path, settings: TrackingSettings, /) -> None: ...
    @overload
    def __init__(self, other: Tracker, /) -> None: ...
    def copy_of_path(self) -> Path: ...
    def is_stale(self, now: float, /) -> bool: ...
    def stands(self, now: float, /) -> bool: ...
    def take_path(self, path: Path, cleared: float, /) -> None: ...
    def cancel(self) -> None: ...
    def resume(self) -> None: ...
    def note_search(self, found: bool, /) -> None: ...
    def begin(self, manoeuvre: Manoeuvre, /) -> None: ...
    def observe(self, odometry: Odometry, /) -> None: ...

class FleetControl:
    def __init__(self, settings: TrackingSettings, /) -> None: ...
    def add(self, name: str, tracker: Tracker, /) -> None: ...
    def remove(self, name: str, /) -> None: ...
    def brake(self, name: str, on: bool, /) -> None: ...
    def note_plan(
        self,
        serial: int,
        splices: dict[str, float],
        considered: list[str],
        close: list[tuple[str, str]],
        /,
    ) -> None: ...
    def sources_of(self, name: str, /) -> list[tuple[bool, set[str]]]: ...
    def synchronise(self, now: float, /) -> None: ...
    def shift_clock(self, seconds: float, /) -> None: ...
    def corrections(self, name: str, /) -> int: ...
    def set_paces(self, fleet: float, own: Mapping[str, float], /) -> None: ...
    def check_ahead(
        self,
        now: float,
        authorities: Mapping[str, tuple[float, str]],
        uncontrolled: Sequence[Any],
        paused: bool,
        /,
    ) -> dict[str, tuple[float, float, str]]: ...
    def clear(self, name: str, /) -> None: ...
    def commands(self, now: float, period: float, paused: bool, /) -> list[AnyCommand]: ...
    def hindrance(self, name: str, /) -> tuple[str, bool] | None: ...
    def gaps(self, name: str, boxes: FloatArray, /) -> dict[str, float]: ...
    def surroundings(self, name: str, boxes: FloatArray, /) -> dict[str, FloatArray]: ...
