"""Finds a file that another file names."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from .field import Field


def named_file(field: Field, naming_file: Path) -> Path:
    """The existing file that `field` names, relative to the folder of `naming_file`."""
    name = field.text()
    if not name.strip() or "\0" in name:
        raise field.wrong("the path of a file")
    # Beside a link first, as map_server does; then beside the file that it points to.
    for folder in (naming_file.parent, Path(os.path.realpath(naming_file)).parent):
        for spelling in (name, name.replace("\\", "/")):
            with contextlib.suppress(OSError, RuntimeError):
                if (found := folder / Path(spelling).expanduser()).is_file():
                    return found
    raise field.fault(f"there is no file {naming_file.parent / name!s:.300}")
