"""The stations' load areas as boxes, and the map without the loads that stand in them."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ..model import DiscMap, FloatArray, GridMap, Scenario, Station
from .planar import advance

# Metres of overlap that are rounding.
_ROUNDING = 1e-6


def load_boxes(stations: dict[str, Station]) -> FloatArray:
    """Returns the load areas as the rows that `boxes` describes."""
    rows = [
        (*advance(each.pose, (near + far) / 2, 0.0), (far - near) / 2, width / 2, 0.0)
        for each in stations.values()
        if each.load_area
        for near, far, width in [each.load_area]
    ]
    return np.array(rows, float).reshape(-1, 6)


def _depth(box: FloatArray, x: FloatArray, y: FloatArray) -> FloatArray:
    """Returns how far inside the box each point lies. It is negative for a point outside."""
    own = (x - box[0] + 1j * (y - box[1])) * np.exp(-1j * box[2])
    depth: FloatArray = np.minimum(box[3] - np.abs(own.real), box[4] - np.abs(own.imag))
    return depth


def _without_cells(grid: GridMap, boxes: FloatArray) -> GridMap:
    """Frees each cell whose middle lies in one of the boxes."""
    cells, (x, y, yaw) = grid.cells.copy(), grid.origin
    corner, step = complex(x, y), grid.resolution * np.exp(1j * yaw)
    for box in boxes:
        middle = (complex(*box[:2]) - corner) / step
        reach = math.hypot(*box[3:5]) / grid.resolution
        rows, columns = (
            np.arange(*np.clip([at - reach, at + reach + 1], 0, count).astype(int))
            for at, count in zip((middle.imag, middle.real), cells.shape, strict=True)
        )
        points = corner + step * (columns + 0.5 + 1j * (rows[:, None] + 0.5))
        row, column = np.nonzero(_depth(box, points.real, points.imag) >= 0)
        cells[rows[row], columns[column]] = 0
    return dataclasses.replace(grid, cells=cells)


def _without_discs(floor: DiscMap, boxes: FloatArray) -> DiscMap:
    """Removes each disc that lies wholly in one of the boxes."""
    discs = np.array(floor.obstacles, float).reshape(-1, 3)
    for box in boxes:
        discs = discs[_depth(box, discs[:, 0], discs[:, 1]) < discs[:, 2] - _ROUNDING]
    return dataclasses.replace(floor, obstacles=discs.tolist())


def with_cleared_load_areas(scenario: Scenario) -> Scenario:
    """Returns the scenario without its stations, and with free floor where their loads stand."""
    floor, boxes = scenario.map, load_boxes(scenario.load_areas())
    if len(boxes):
        floor = (
            _without_cells(floor, boxes)
            if isinstance(floor, GridMap)
            else _without_discs(floor, boxes)
        )
    return dataclasses.replace(scenario, map=floor, stations={})
