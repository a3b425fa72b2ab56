"""Reads and writes maps as Nav2's map_server does: a YAML file and the image that it names.

The rules are those of Jazzy and Kilted, which convert colours to grey by their Rec. 601 luma.
Humble differs: it averages the colour channels (and alpha, in `trinary` mode), and treats a level
that is exactly on a threshold as lying between the thresholds.

This reader differs from map_server as follows:

- `negate` may be left out. Thresholds outside 0 to 1, or in the wrong order, are refused.
- A PGM or PPM is scaled by the maximum value in its header, as the format prescribes. map_server
  does not scale a binary PGM whose maximum is neither 255 nor 65535.
- In a 16-bit PNG with colour or alpha, only the upper 8 bits count.
- The fourth byte of a 32-bit BMP is alpha only if the header says so.
- Pixels of a PNG's transparent colour are unknown cells, even in an RGB image.
"""

from __future__ import annotations

import math
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...model import GridMap, InputError, Pose
from ...model.validation import validate_map
from ..atomic import PathLike, atomic_write
from ..limits import MAP_FILE
from ..text.angles import looks_like_degrees
from ..text.document import open_document
from ..text.field import Field
from ..text.paths import named_file
from ..text.yaml_text import check_yaml_name, number, numbers, quoted
from .netpbm import MAGIC_NUMBERS, read_netpbm

_REQUIRED = ("image", "resolution", "origin", "occupied_thresh", "free_thresh")
_UNKNOWN = -1
_UNMAPPED_GREY = 205
# The share of the image that must be unmapped grey to cause a warning. A smaller share is likely to
# be the blurred edges of walls.
_LEAST_UNMAPPED_SHARE = 0.001


def _negates(field: Field) -> bool:
    try:
        return field.integer() != 0
    except InputError:
        return field.flag()


def _thresholds(given: dict[str, Field]) -> tuple[np.float32, np.float32]:
    free, occupied = given["free_thresh"], given["occupied_thresh"]
    for each in (free, occupied):
        if not 0 <= each.number() <= 1:
            raise each.wrong("from 0 to 1")
    if free.number() > occupied.number():
        raise free.wrong(f"at most occupied_thresh, {occupied.number():g}")
    return np.float32(free.number()), np.float32(occupied.number())


def _occupancy_by_grey(given: dict[str, Field], mode: str) -> NDArray[np.int8]:
    grey = np.arange(256)
    if mode == "raw":
        return np.where(grey <= 100, grey, _UNKNOWN).astype(np.int8)
    # Single precision, as in map_server, so that a grey on a threshold falls on the same side.
    free, occupied = _thresholds(given)
    level = grey.astype(np.float32) / np.float32(255)
    if not ("negate" in given and _negates(given["negate"])):
        level = np.float32(1) - level
    table = np.full(256, _UNKNOWN, np.int8)
    if mode == "scale":
        between = (free < level) & (level < occupied)
        table[between] = np.floor((level[between] - free) / (occupied - free) * 100 + 0.5)
    table[level >= occupied] = 100
    table[level <= free] = 0
    return table


def _read_cells(
    path: Path, table: NDArray[np.int8], heed_alpha: bool
) -> tuple[NDArray[np.int8], int]:
    """Returns the cells, and how many are free although they have the grey of unmapped space."""
    with path.open("rb") as stream:
        if stream.peek(2)[:2] in MAGIC_NUMBERS:
            shape, strips = read_netpbm(stream)
        else:
            from .raster import read_raster  # Pillow is slow to import.

            shape, strips = read_raster(stream)
        cells, unmapped = np.empty(shape, np.int8), 0
        unfilled = cells[::-1]
        for grey, see_through in strips:
            rows, unfilled = unfilled[: len(grey)], unfilled[len(grey) :]
            rows[:] = table.take(grey)
            if heed_alpha and see_through is not None:
                rows[see_through] = _UNKNOWN
            if table[_UNMAPPED_GREY] == 0:
                unmapped += int(np.count_nonzero((grey == _UNMAPPED_GREY) & (rows == 0)))
    return cells, unmapped


def _warn_of_pitfalls(site: GridMap, given: dict[str, Field], unmapped: int) -> None:
    if (share := unmapped / site.cells.size) >= _LEAST_UNMAPPED_SHARE:
        warnings.warn(
            f"{given['free_thresh'].place()}: the grey {_UNMAPPED_GREY} of unmapped space, "
            f"{share:.1%} of the image, loads as free. To keep robots out of it, "
            "use free_thresh 0.196 and mode trinary",
            stacklevel=4,
        )
    if abs(math.remainder(site.origin.yaw, math.tau)) > 1e-4:
        degrees = ", and looks like degrees" if looks_like_degrees(site.origin.yaw) else ""
        warnings.warn(
            f"{given['origin'].place()}: the yaw turns the map by {site.origin.yaw:g} rad"
            f"{degrees}. AMCL and Nav2's costmaps ignore it, so their poses will not fit the plan",
            stacklevel=4,
        )


def _load(path: PathLike, is_mask: bool) -> GridMap:
    with open_document(Path(path), MAP_FILE) as root:
        given = root.record(_REQUIRED, ("negate", "mode"), extensible=True)
        mode = given["mode"].choice(("trinary", "scale", "raw")) if "mode" in given else "trinary"
        resolution = given["resolution"].number()
        if resolution <= 0:
            raise given["resolution"].wrong("positive")
        origin = Pose(*given["origin"].numbers("x", "y", "yaw"))
        table = _occupancy_by_grey(given, mode)
        image = named_file(given["image"], Path(path))
        try:
            cells, unmapped = _read_cells(image, table, mode != "raw")
        except MemoryError:
            raise
        except Exception as error:  # Pillow reports a damaged image with many types.
            raise InputError(f"{image}: cannot read the image: {error}") from error
        site = GridMap(cells, resolution, origin)
        try:
            validate_map(site)
        except InputError as error:
            raise root.fault(str(error)) from error
        _warn_of_pitfalls(site, given, 0 if is_mask else unmapped)
        return site


def load_map(path: PathLike) -> GridMap:
    """Reads a map_server YAML file and its image. Raises `InputError` if either is faulty."""
    return _load(path, is_mask=False)


def load_mask(path: PathLike) -> GridMap:
    """Reads a mask like `load_map`, but without the warning that unmapped space loads as free."""
    return _load(path, is_mask=True)


def save_map(site: GridMap, path: PathLike) -> None:
    """Writes a map_server YAML file, and its image beside it with the extension `.png`.

    The mode is `trinary` if all cells are 0, 100 or unknown, and `raw` otherwise.
    """
    from PIL import Image

    validate_map(site)
    check_yaml_name(path)
    image_path = Path(path).with_suffix(".png")
    grey = site.cells[::-1].astype(np.uint8)
    trinary = not ((grey != 0) & (grey != 100) & (grey != 255)).any()
    if trinary:
        shades = np.zeros(256, np.uint8)
        shades[[0, _UNKNOWN]] = 254, _UNMAPPED_GREY
        grey = shades[grey]
    text = (
        f"image: {quoted(image_path.name)}\nmode: {'trinary' if trinary else 'raw'}\n"
        f"resolution: {number(site.resolution)}\norigin: {numbers(site.origin)}\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    with atomic_write(path) as description, atomic_write(image_path) as image:
        description.write(text.encode())
        Image.fromarray(grey).save(image, "PNG")
