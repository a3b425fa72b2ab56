"""Follows one robot along its path. Each tick's work is in the core's `control/`."""

from __future__ import annotations

import dataclasses

from ... import _core
from ..path import Path
from ..settings import ExecutorSettings

REJOIN_RANGE = _core.REJOIN_RANGE
"""Metres from its path beyond which a robot does not try to rejoin it."""


def core_settings(settings: ExecutorSettings) -> _core.TrackingSettings:
    return _core.TrackingSettings(vars(settings))


class Tracker(_core.Tracker):
    def __init__(self, path: Path, settings: ExecutorSettings) -> None:
        super().__init__(path.core, core_settings(settings))
        self.remark = ""
        """Why the robot has nothing to drive, if the reason is not obvious."""
        self._path, self._revision = path, self.revision

    @property
    def path(self) -> Path:
        """What is left to drive. The core changes its own copy, and counts that in `revision`."""
        if self._revision != self.revision:
            own, self._revision = self.copy_of_path(), self.revision
            self._path = dataclasses.replace(
                self._path,
                segments=tuple(own.segments),
                goal=own.goal,
                end=own.end,
                splice=own.splice,
            )
        return self._path

    def follow(self, path: Path, cleared: float) -> None:
        """Take a path that begins where the robot is, and leaves the old one at `cleared`."""
        self.take_path(path.core, cleared)
        self._path, self._revision, self.remark = path, self.revision, ""

    def snapshot(self) -> Tracker:
        """Returns a copy, for another thread to read."""
        copy = Tracker.__new__(Tracker)
        _core.Tracker.__init__(copy, self)
        vars(copy).update(vars(self))
        return copy
