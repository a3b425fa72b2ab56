"""Checks a command's output paths before it does its work."""

from __future__ import annotations

import os
from collections.abc import Iterable

from ..formats import check_writable
from ..formats.atomic import PathLike
from ..model import InputError


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse outputs that cannot be written, or that would replace an input or each other."""
    taken = {os.path.realpath(path): "an input" for path in inputs if path}
    for path in outputs:
        if path is None:
            continue
        check_writable(path)
        if role := taken.get(os.path.realpath(path)):
            raise InputError(f"cannot write {path}: it is also {role}")
        taken[os.path.realpath(path)] = "another output"
