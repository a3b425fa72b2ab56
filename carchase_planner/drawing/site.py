"""Draws the map, and chooses how much of it to show."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from ..model import DiscMap, FloatArray, GridMap
from .style import FLOOR, INK, UNKNOWN


def _cells_to_world(site: GridMap) -> Affine2D:
    x, y, yaw = site.origin
    return Affine2D().scale(site.resolution).rotate(yaw).translate(x, y)


def _bounds(points: FloatArray) -> FloatArray:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _corners(box: FloatArray) -> FloatArray:
    return np.array([(x, y) for x in box[:, 0] for y in box[:, 1]])


def _known_area(site: GridMap | DiscMap) -> FloatArray:
    if isinstance(site, DiscMap):
        return np.array([(0, 0), site.dimensions], float)
    known = [np.flatnonzero(site.cells.max(axis=axis) >= 0) for axis in (0, 1)]
    box = np.array([(each[0], each[-1] + 1) if len(each) else (0, 1) for each in known], float).T
    return _bounds(_cells_to_world(site).transform(_corners(box)))


def choose_view(site: GridMap | DiscMap, points: FloatArray, robot_length: float) -> FloatArray:
    """Returns the lower left and upper right corners of the area to draw.

    That is the known part of the map, cropped around the fleet if the robots would be too small.
    """
    fleet = _bounds(points if len(points) else _known_area(site))
    reach = max(float(np.ptp(fleet, axis=0).max()), 20 * robot_length)
    nearby = _known_area(site).clip(fleet[0] - reach, fleet[1] + reach)
    view = _bounds(np.concatenate([fleet, nearby]))
    size = np.ptp(view, axis=0)
    # Widen a very narrow view, which would have no room for its labels.
    margin = np.maximum(0.015 * size.max(), (0.15 * size.max() - size) / 2)
    return np.array([view[0] - margin, view[1] + margin])


def _shrunk(cells: NDArray[np.int8], step: int) -> NDArray[np.int8]:
    """Shrinks the grid by taking each block's highest value, so that thin walls stay visible."""
    for _ in range(2):
        fullest = cells[::step].copy()
        for offset in range(1, step):
            rows = cells[offset::step]
            np.maximum(fullest[: len(rows)], rows, out=fullest[: len(rows)])
        cells = fullest.T
    return cells


def draw_cells(
    axes: Axes,
    site: GridMap,
    cells: NDArray[np.int8],
    shades: FloatArray,
    view: FloatArray,
    pixels: float,
) -> None:
    """Draws `cells`, which have the shape and place of `site`. `shades` has a colour per value."""
    to_world = _cells_to_world(site)
    seen = _bounds(to_world.inverted().transform(_corners(view)))
    (left, bottom), (right, top) = (
        np.ceil(seen - [[1], [0]]).clip(0, site.cells.shape[::-1]).astype(int)
    )
    if left == right or bottom == top:
        return
    step = max(1, math.ceil(max(right - left, top - bottom) / (2 * pixels)))
    cells = _shrunk(cells[bottom:top, left:right], step)
    axes.imshow(
        np.rint(255 * shades).astype(np.uint8)[cells],
        origin="lower",
        extent=(left, left + step * cells.shape[1], bottom, bottom + step * cells.shape[0]),
        transform=to_world + axes.transData,
        interpolation="nearest" if 3 * max(cells.shape) < pixels else "hanning",
        zorder=0.5,
    )


def draw_circles(axes: Axes, centres: FloatArray, radii: FloatArray, **looks: Any) -> None:
    """Draws circles whose radii are in metres."""
    circles = EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=centres, transOffset=axes.transData, **looks
    )
    axes.add_collection(circles, autolim=False)


def draw_site(axes: Axes, site: GridMap | DiscMap, view: FloatArray, pixels: float) -> None:
    """Draws the map. `pixels` is the length on screen of the view's longer side."""
    axes.set_facecolor(UNKNOWN)
    if isinstance(site, GridMap):
        shades = np.full((256, 3), to_rgb(UNKNOWN))
        shades[:128] = np.linspace(to_rgb(FLOOR), to_rgb(INK), 101)[np.arange(128).clip(0, 100)]
        draw_cells(axes, site, site.cells, shades, view, pixels)
    else:
        axes.add_patch(Rectangle((0, 0), *site.dimensions, facecolor=FLOOR, zorder=0))
        discs = np.array(site.obstacles, float).reshape(-1, 3)
        draw_circles(axes, discs[:, :2], discs[:, 2], color=INK, linewidth=0)
    axes.set_xlim(*view[:, 0])
    axes.set_ylim(*view[:, 1])
