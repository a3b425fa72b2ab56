"""Reads PGM and PPM images.

Pillow is not used, because only its recent versions read the ASCII forms and unusual bit depths,
and they do so slowly, pixel by pixel.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...model import InputError
from .pixels import Strip, strip_rows, to_grey

MAGIC_NUMBERS = (b"P2", b"P3", b"P5", b"P6")
_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_HEADER = re.compile(rb"P([2356])" + 3 * (_GAP + rb"(\d{1,10})") + rb"(?:#[^\r\n]*)?\s")
_HEADER_BYTES = 1 << 16
_CHUNK_BYTES = 1 << 22
_CUT_SHORT = "it is cut short: there are fewer pixels than its header says"


def _ascii_chunks(stream: BinaryIO) -> Iterator[NDArray[np.int64]]:
    # Each chunk ends with a whole line, so that no number or comment is cut in two.
    while lines := stream.read(_CHUNK_BYTES) + stream.readline():
        data = re.sub(rb"#[^\r\n]*", b"", lines)
        if data.translate(None, b"0123456789 \t\r\n"):
            raise InputError("its pixels are not all whole numbers")
        if data.strip():
            yield np.fromstring(data, np.int64, sep=" ")


def _ascii_samples(stream: BinaryIO, counts: list[int]) -> Iterator[NDArray[Any]]:
    chunks = _ascii_chunks(stream)
    spare = np.empty(0, np.int64)
    for count in counts:
        parts = [spare]
        while sum(map(len, parts)) < count:
            if (chunk := next(chunks, None)) is None:
                raise InputError(_CUT_SHORT)
            parts.append(chunk)
        samples, spare = np.split(np.concatenate(parts), [count])
        yield samples
    if len(spare) or next(chunks, None) is not None:
        raise InputError("there are more pixels than its header says")


def _binary_samples(stream: BinaryIO, counts: list[int], white: int) -> Iterator[NDArray[Any]]:
    kind = np.dtype(">u2" if white > 255 else "u1")
    for count in counts:
        data = stream.read(count * kind.itemsize)
        if len(data) < count * kind.itemsize:
            raise InputError(_CUT_SHORT)
        yield np.frombuffer(data, kind)


def read_netpbm(stream: BinaryIO) -> tuple[tuple[int, int], Iterator[Strip]]:
    """Returns the image's (height, width), and its strips from the top down."""
    head = stream.read(_HEADER_BYTES)
    header = _HEADER.match(head)
    if header is None:
        raise InputError("its header does not give a width, a height and a largest value")
    variant, width, height, white = map(int, header.groups())
    if not 0 < white < 65536:
        raise InputError(f"its largest value must be from 1 to 65535, not {white}")
    colour, binary = variant in (3, 6), variant in (5, 6)
    row = width * (3 if colour else 1)
    counts = [(bottom - top) * row for top, bottom in strip_rows(width, height)]
    start = header.end()
    # A file written on Windows may end its header with CR LF, where the format allows one
    # character. Such a file is longer than its pixels need, and its LF is skipped.
    spare_bytes = stream.seek(0, 2) - start - sum(counts) * (2 if white > 255 else 1)
    stream.seek(start + (spare_bytes > 0 and head[start - 1 : start + 1] == b"\r\n"))

    def strips() -> Iterator[Strip]:
        parts = _binary_samples(stream, counts, white) if binary else _ascii_samples(stream, counts)
        for samples in parts:
            if samples.max() > white:
                raise InputError(f"a pixel exceeds {white}, the largest value in its header")
            yield Strip(to_grey(samples.reshape((-1, width, 3) if colour else (-1, width)), white))

    return (height, width), strips()
