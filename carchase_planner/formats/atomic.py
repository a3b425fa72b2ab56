"""Replaces an output file in one step, so that a failed run leaves it as it was."""

from __future__ import annotations

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..model import InputError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike) -> None:
    """Refuse a hopeless output path, before any long work is done for it."""
    if "\0" in os.fspath(path):
        raise InputError(f"cannot write {os.fspath(path)!r}: it is not a file name")
    folder = os.path.dirname(os.path.realpath(path))
    if os.path.isdir(path) or not os.path.basename(path):
        raise InputError(f"cannot write {path}: it names a folder")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"cannot write {path}: it is read-only")
    if _is_stream(path):
        return
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is read-only")


def _is_stream(path: PathLike) -> bool:
    """A pipe or device, which must be written to and not replaced."""
    standard = os.path.abspath(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return standard or (os.path.exists(path) and not os.path.isfile(path))


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".carchase-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            if target.exists():
                os.fchmod(stream.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """A binary stream whose content becomes `path` only if the block ends without an exception.

    A link is followed and permissions are kept. A failure to write raises `InputError`.
    """
    check_writable(path)
    try:
        target = Path(os.path.realpath(path))
        with open(path, "ab") if _is_stream(path) else _replacing(target) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: PathLike, text: str) -> None:
    """Replace `path` with UTF-8 text, in one step."""
    with atomic_write(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))
