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


def _is_stream(path: Path) -> bool:
    """True for a pipe or a device, which must be written to directly and not replaced."""
    standard = str(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/"))
    return standard or (path.exists() and not path.is_file())


def _why_not_writable(path: Path) -> str | None:
    folder = Path(os.path.realpath(path)).parent
    if path.is_dir():
        return "it names a folder"
    if path.exists() and not os.access(path, os.W_OK):
        return "it is read-only"
    if _is_stream(path):
        return None
    if not folder.is_dir():
        return f"there is no folder {folder}"
    return None if os.access(folder, os.W_OK) else f"the folder {folder} is read-only"


def check_writable(path: PathLike) -> None:
    """Raises `InputError` if `path` cannot be written. Call it before long work, to fail early."""
    try:
        is_folder = os.fspath(path).endswith("/")
        cause = "it names a folder" if is_folder else _why_not_writable(Path(path))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    if cause:
        raise InputError(f"cannot write {path}: {cause}")


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".carchase-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.exists():
                os.fchmod(stream.fileno(), stat.S_IMODE(target.stat().st_mode))
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_write(path: PathLike) -> Iterator[BinaryIO]:
    """Yields a binary stream whose content replaces `path` if the block raises no exception.

    A symbolic link is followed, and the file keeps its permissions. A failure to write raises
    `InputError`.
    """
    check_writable(path)
    try:
        given, target = Path(path), Path(os.path.realpath(path))
        with given.open("ab") if _is_stream(given) else _replacing(target) as stream:
            yield stream
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_text(path: PathLike, text: str) -> None:
    """Replaces `path` with UTF-8 text, in one step."""
    with atomic_write(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))
