"""Keeps the editor's unsaved work on disk, so that it outlasts the process.

Each run has a file of its own in the user's state folder. A run therefore never writes over the
copy of an earlier one, which stays until it has been restored or discarded.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import secrets
from pathlib import Path
from typing import Any

from ..formats.atomic import write_text
from ..formats.scenarios.watched_files import digest_of
from ..model import InputError


class UnsavedCopy:
    """`subject` is the file that the work is to be saved to, or else the one that was opened."""

    def __init__(self, subject: Path) -> None:
        state = os.environ.get("XDG_STATE_HOME") or "~/.local/state"
        self._folder = Path(state, "carchase", "unsaved").expanduser()
        stem = hashlib.sha256(os.fsencode(subject.resolve())).hexdigest()[:16]
        self._path = self._folder / f"{stem}-{secrets.token_hex(4)}.json"
        self._earlier = sorted(self._folder.glob(f"{stem}-*.json"), key=os.path.getmtime)
        self.fault = ""
        """Why the latest copy could not be written."""
        self._subject = subject
        self._earlier_bases: dict[Path, str] = {}
        self.rebase()

    def rebase(self) -> None:
        """Note that the work from now on is based on the subject file as it is at present."""
        self._base = digest_of(self._subject) or ""

    def keep(self, parts: Any) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            write_text(self._path, json.dumps({"base": self._base, "parts": parts}))
            self.fault = ""
        except (OSError, InputError) as error:
            self.fault = str(error)

    def drop(self) -> None:
        self.fault = ""
        with contextlib.suppress(OSError):
            self._path.unlink()

    @property
    def earlier_time(self) -> float | None:
        """When the newest copy of an earlier run was written, if there is one."""
        self._earlier = [each for each in self._earlier if each.exists()]
        return self._earlier[-1].stat().st_mtime if self._earlier else None

    @property
    def is_earlier_outdated(self) -> bool:
        """True if the subject file has changed since the work of that copy was based on it."""
        if self.earlier_time is None or not self._base:
            return False
        if (path := self._earlier[-1]) not in self._earlier_bases:
            self._earlier_bases[path] = ""
            with contextlib.suppress(InputError):
                self._earlier_bases[path] = self._read_earlier("base")
        return self._earlier_bases[path] != self._base

    def earlier_parts(self) -> Any:
        return self._read_earlier("parts")

    def _read_earlier(self, key: str) -> Any:
        if self.earlier_time is None:
            raise InputError("there is no unsaved work from an earlier run")
        try:
            return json.loads(self._earlier[-1].read_bytes())[key]
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise InputError(f"cannot read {self._earlier[-1]}: {error}") from error

    def drop_earlier(self) -> None:
        if self._earlier:
            with contextlib.suppress(OSError):
                self._earlier.pop().unlink()
