"""The kinds of cause for which a job is refused, for front ends that answer each differently."""

from __future__ import annotations

from collections.abc import Sequence

from ..model import InputError


class JobFieldError(InputError):
    """One field of the job is at fault, such as `needs` or `stops[1].station`."""

    def __init__(self, message: str, field: str, robots: Sequence[str] = ()) -> None:
        super().__init__(message, robots)
        self.field = field


class KeyConflictError(InputError):
    """A job's key has been used for a job with other content."""


class TooManyJobsError(InputError):
    """`max_jobs` jobs are open already."""


class UnsavedJobError(InputError):
    """The job has a key, but the state file cannot be written."""
