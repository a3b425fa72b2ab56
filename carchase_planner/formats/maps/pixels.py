"""Reduces a map image to grey levels and transparency, with the same arithmetic as map_server."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from ...model.limits import MAX_CELLS

_STRIP_PIXELS = 1 << 20


class Strip(NamedTuple):
    """Consecutive rows of an image. Reading by strips keeps memory near one byte for each cell."""

    grey: NDArray[np.uint8]
    see_through: NDArray[np.bool_] | None = None


def strip_rows(width: int, height: int) -> list[tuple[int, int]]:
    """Returns the (top, bottom) rows of each strip, or raises if the image is too large."""
    if not 0 < width * height <= MAX_CELLS:
        raise InputError(f"it has {width:,} by {height:,} pixels; a map has 1 to {MAX_CELLS:,}")
    step = max(1, _STRIP_PIXELS // width)
    return [(top, min(top + step, height)) for top in range(0, height, step)]


def to_grey(samples: NDArray[Any], white: int) -> NDArray[np.uint8]:
    """Returns the 8-bit brightness of grey (rows, columns) or colour (rows, columns, 3) samples.

    `white` is the sample value of full brightness.
    """
    if white == 255 and samples.ndim == 2:
        return samples.astype(np.uint8, copy=False)
    deep: NDArray[Any] = samples.astype(np.uint32) * 65535 // white
    if deep.ndim == 3:
        # Rec. 601 luma.
        deep = (299 * deep[..., 0] + 587 * deep[..., 1] + 114 * deep[..., 2] + 500) // 1000
    return np.asarray(deep // 257, np.uint8)
