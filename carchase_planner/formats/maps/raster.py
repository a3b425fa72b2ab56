"""Reads PNG, BMP and other images through Pillow."""

from __future__ import annotations

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np
from PIL import (
    BmpImagePlugin,
    GifImagePlugin,
    Image,
    JpegImagePlugin,
    PngImagePlugin,
    PpmImagePlugin,
    TiffImagePlugin,
)

from ...model import InputError
from .pixels import Strip, strip_rows, to_grey

_PNG_DEPTH_OFFSET = 24
# Pillow's reader for each file signature. `Image.open` is avoided, because its limit on pixels is
# lower than ours and can be raised only for the whole process.
_READERS = (
    ((b"\x89PNG",), PngImagePlugin.PngImageFile),
    ((b"BM",), BmpImagePlugin.BmpImageFile),
    ((b"\xff\xd8\xff",), JpegImagePlugin.JpegImageFile),
    ((b"GIF8",), GifImagePlugin.GifImageFile),
    ((b"II*\0", b"MM\0*"), TiffImagePlugin.TiffImageFile),
    ((b"P1", b"P4"), PpmImagePlugin.PpmImageFile),
)


def _strip(part: Image.Image) -> Strip:
    key = part.info.get("transparency")
    if part.mode == "L" or part.mode.startswith("I"):
        samples = np.asarray(part)
        grey = to_grey(samples, 255 if part.mode == "L" else 65535)
        return Strip(grey, None if key is None else samples == key)
    samples = np.asarray(part.convert("RGBA"))
    return Strip(to_grey(samples[..., :3], 255), samples[..., 3] < 255)


def read_raster(stream: BinaryIO) -> tuple[tuple[int, int], Iterator[Strip]]:
    """Returns the image's (height, width), and its strips from the top down."""
    head = stream.read(26)
    stream.seek(0)
    reader = next((kind for marks, kind in _READERS if head.startswith(marks)), None)
    if reader is None:
        raise InputError("it is not a PGM, PPM, PBM, PNG, BMP, JPEG, GIF or TIFF image")
    image = reader(stream)
    if image.mode == "F" or (image.mode == "I" and image.format != "PNG"):
        raise InputError("its samples must be unsigned whole numbers of up to 16 bits")
    # Pillow scales 2- and 4-bit greys to 8 bits, but does not scale the transparent grey.
    if image.format == "PNG" and image.mode == "L" and "transparency" in image.info:
        white = 2 ** head[_PNG_DEPTH_OFFSET] - 1
        if image.info["transparency"] <= white:
            image.info["transparency"] *= 255 // white
    width, height = image.size
    rows = strip_rows(width, height)
    return (height, width), (_strip(image.crop((0, top, width, bottom))) for top, bottom in rows)
