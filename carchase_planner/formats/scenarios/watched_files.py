"""Tells when the content of files has changed on disk. A mere `touch` is no change."""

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


def _digest(path: Path) -> bytes | None:
    try:
        return hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return None


class WatchedFiles:
    """A file is read again only when its time or size has changed."""

    def __init__(self, paths: Iterable[Path] = ()) -> None:
        self._latest = {path: (_stamp(path), _digest(path)) for path in paths}
        self._known = {path: digest for path, (_, digest) in self._latest.items()}

    def changed(self) -> list[Path]:
        """Those whose content differs from what it was. One that is missing does not count."""
        for path, (stamp, _) in self._latest.items():
            if (now := _stamp(path)) != stamp:
                self._latest[path] = now, _digest(path)
        latest = ((path, digest) for path, (_, digest) in self._latest.items())
        return [path for path, digest in latest if digest not in (None, self._known[path])]
