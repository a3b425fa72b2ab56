"""Detects that the content of files has changed on disk. A `touch` does not count."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from pathlib import Path


def _stamp(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def digest_of(path: Path) -> str | None:
    """Returns a hash of the file's content, or None if the file cannot be read."""
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest()
    except OSError:
        return None


class WatchedFiles:
    """Watches some files. A file is read again only if its time, size or inode has changed."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._latest = {path: (_stamp(path), digest_of(path)) for path in paths}
        self._known = {path: digest for path, (_, digest) in self._latest.items()}

    def changed(self) -> list[Path]:
        """Returns the files whose content has changed since watching began, except missing ones."""
        for path, (stamp, _) in self._latest.items():
            if (now := _stamp(path)) != stamp:
                self._latest[path] = now, digest_of(path)
        latest = ((path, digest) for path, (_, digest) in self._latest.items())
        return [path for path, digest in latest if digest not in (None, self._known[path])]
