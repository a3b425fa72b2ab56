"""The supported picture formats, listed here to check a file name without importing Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..model import InputError
from .atomic import PathLike

PICTURE_SUFFIXES = (".png", ".svg", ".gif")


def picture_suffix(path: PathLike, allowed: Sequence[str] = PICTURE_SUFFIXES) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise InputError(f"cannot draw {path}: the name must end in {' or '.join(allowed)}")
    return suffix
