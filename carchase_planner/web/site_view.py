"""The map and its masks as a browser draws them."""

from __future__ import annotations

import functools
import io
import math
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import DiscMap, GridMap, Scenario
from ..model.scenario import masked_cells

_LONGEST_SIDE = 4096
_FLOOR, _WALL, _UNKNOWN = (248, 250, 252, 255), (51, 65, 85, 255), (217, 223, 231, 255)
_MASK_COLOURS = {"keepout_mask": (220, 38, 38, 80), "speed_mask": (217, 140, 0, 70)}


def _step(grid: GridMap) -> int:
    return math.ceil(int(max(grid.cells.shape)) / _LONGEST_SIDE)


def _png(key: str, grid: GridMap) -> bytes:
    """A large grid shrinks to the most occupied cell of each block, so thin walls stay visible."""
    from PIL import Image

    if key == "map":
        levels = np.clip(grid.cells, -1, 100) + 1
        palette = np.vstack([_UNKNOWN, np.linspace(_FLOOR, _WALL, 101)])
    else:
        levels = masked_cells(key, grid).astype(np.int8)
        palette = np.array([(0, 0, 0, 0), _MASK_COLOURS[key]])
    for axis in (0, 1):
        levels = np.maximum.reduceat(levels, np.arange(0, levels.shape[axis], _step(grid)), axis)
    image, colours = Image.fromarray(levels.astype(np.uint8)), palette.astype(np.uint8)
    image.putpalette(colours[:, :3].tobytes())
    image.save(data := io.BytesIO(), "PNG", transparency=colours[:, 3].tobytes(), compress_level=3)
    return data.getvalue()


class SiteView:
    """`message` gives the origin and size of each of the `pictures`. Row 0 is at the origin."""

    def __init__(self, scenario: Scenario) -> None:
        site = scenario.map
        self._parts = site, scenario.keepout_mask, scenario.speed_mask
        self.pictures: dict[str, Callable[[], bytes]] = {}
        self.message: dict[str, Any] = {"layers": [], "discs": []}
        if isinstance(site, DiscMap):
            self.message["discs"] = np.asarray(site.obstacles, float).tolist()
            self.message["floor"] = {"origin": [0, 0, 0], "size": [*map(float, site.dimensions)]}
        else:
            self.message["floor"] = self._add("map", site)
        for key, mask in scenario.masks().items():
            self._add(key, mask)

    def is_of(self, scenario: Scenario) -> bool:
        parts = scenario.map, scenario.keepout_mask, scenario.speed_mask
        return all(own is other for own, other in zip(self._parts, parts, strict=True))

    def _add(self, key: str, grid: GridMap) -> dict[str, Any]:
        name, step = f"{key}-{uuid.uuid4().hex}.png", _step(grid)
        self.pictures[name] = functools.cache(functools.partial(_png, key, grid))
        size = [
            math.ceil(count / step) * step * grid.resolution for count in grid.cells.shape[::-1]
        ]
        layer = {"origin": [*map(float, grid.origin)], "size": size, "picture": f"pictures/{name}"}
        self.message["layers"].append(layer)
        return layer
