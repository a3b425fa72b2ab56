"""A map's obstacles as few rectangles, for Gazebo and for the simulator's contacts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..model import DiscMap, FloatArray, GridMap, Options, Pose
from ..model.options import OPTION_SPECS
from ..robots.boxes import BoxSet

OBSTACLE_SPECS = [s for s in OPTION_SPECS if s.name in ("allow_unknown", "occupied_threshold")]
"""The options that say which cells are obstacles."""
_FENCE_THICKNESS = 0.2


def merged_cells(blocked: NDArray[np.bool_]) -> list[tuple[int, int, int, int]]:
    """Returns rectangles (left, bottom, right, top) that cover each blocked cell exactly once."""
    rectangles = []
    growing: dict[tuple[int, int], int] = {}
    for row, cells in enumerate([*blocked, np.zeros(0, bool)]):
        edges = np.flatnonzero(np.diff(cells, prepend=False, append=False)).tolist()
        runs = {run: growing.pop(run, row) for run in zip(edges[::2], edges[1::2], strict=True)}
        rectangles += [(left, bottom, right, row) for (left, right), bottom in growing.items()]
        growing = runs
    return rectangles


def _fence(width: float, height: float) -> FloatArray:
    thick = _FENCE_THICKNESS
    return np.array(
        [
            [-thick, -thick, width + thick, 0],
            [-thick, height, width + thick, height + thick],
            [-thick, 0, 0, height],
            [width, 0, width + thick, height],
        ]
    )


def walls_of(site: GridMap | DiscMap, options: Options) -> FloatArray:
    """Returns the blocked cells and a fence round the map, as rows of x, y, yaw, length, width."""
    if isinstance(site, GridMap):
        blocked = site.cells >= options.occupied_threshold
        if not options.allow_unknown:
            blocked |= site.cells < 0
        rows, columns = site.cells.shape
        cells = np.array(merged_cells(blocked), float).reshape(-1, 4) * site.resolution
        sides = np.vstack([cells, _fence(columns * site.resolution, rows * site.resolution)])
        origin = Pose(*site.origin)
    else:
        sides = _fence(*site.dimensions) if site.whole_body_inside else np.empty((0, 4))
        origin = Pose(0.0, 0.0, 0.0)
    x, y = (sides[:, :2] + sides[:, 2:]).T / 2
    cos, sin = np.cos(origin.yaw), np.sin(origin.yaw)
    poses = [
        origin.x + cos * x - sin * y,
        origin.y + sin * x + cos * y,
        np.full_like(x, origin.yaw),
    ]
    return np.column_stack([*poses, sides[:, 2:] - sides[:, :2]])


def obstacles_of(site: GridMap | DiscMap, options: Options) -> BoxSet:
    """Returns the walls and, on a `DiscMap`, the discs."""
    walls = walls_of(site, options)
    boxes = np.column_stack([walls[:, :3], walls[:, 3:] / 2, np.zeros(len(walls))])
    discs = site.obstacles if isinstance(site, DiscMap) else ()
    return BoxSet(np.vstack([boxes, *([x, y, 0, 0, 0, radius] for x, y, radius in discs)]))
