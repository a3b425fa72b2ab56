"""Finds a file that another file names."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

from .field import Field

_noted: ContextVar[list[Path]] = ContextVar("named_files")


@contextlib.contextmanager
def noting_named_files() -> Iterator[list[Path]]:
    """Yields a list of the files that `named_file` finds within the block, such as map images."""
    token = _noted.set([])
    try:
        yield _noted.get()
    finally:
        _noted.reset(token)


def named_file(field: Field, naming_file: Path) -> Path:
    """Returns the existing file that `field` names, relative to the folder of `naming_file`."""
    name = field.text()
    if not name.strip() or "\0" in name:
        raise field.wrong("the path of a file")
    # If `naming_file` is a symbolic link, look beside the link first, as map_server does, and then
    # beside its target.
    for folder in (naming_file.parent, Path(os.path.realpath(naming_file)).parent):
        for spelling in (name, name.replace("\\", "/")):
            with contextlib.suppress(OSError, RuntimeError):
                if (found := folder / Path(spelling).expanduser()).is_file():
                    _noted.get([]).append(found)
                    return found
    raise field.fault(f"there is no file {naming_file.parent / name!s:.300}")
