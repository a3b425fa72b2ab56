"""Converts a map of discs to an occupancy grid, the only map that the ROS interfaces carry."""

from __future__ import annotations

import math

import numpy as np

from ..model import DiscMap, FloatArray, GridMap
from ..model.validation import validate_map

_FINEST_RESOLUTION = 0.02
_MOST_CELLS = 4_000_000


def as_grid(site: GridMap | DiscMap) -> GridMap:
    """Returns a grid that blocks every point that `site` blocks, so its plans are safe there."""
    if isinstance(site, GridMap):
        return site
    validate_map(site)
    width, height = site.dimensions
    steps = math.ceil(math.sqrt(width * height / _MOST_CELLS) / _FINEST_RESOLUTION)
    side = round(steps * _FINEST_RESOLUTION, 2)
    cells = np.zeros([max(1, int(each / side + 1e-9)) for each in (height, width)], np.int8)

    def reach(centre: float, radius: float, count: int) -> tuple[slice, FloatArray]:
        low, high = np.clip([(centre - radius) // side, (centre + radius) // side + 1], 0, count)
        middles = (np.arange(low, high) + 0.5) * side
        return slice(int(low), int(high)), np.maximum(np.abs(middles - centre) - side / 2, 0)

    for x, y, radius in site.obstacles:
        rows, dy = reach(y, radius, cells.shape[0])
        columns, dx = reach(x, radius, cells.shape[1])
        cells[rows, columns][np.hypot(dy[:, None], dx) < radius] = 100
    return GridMap(cells, side)
