"""Converts between Unix time and the ISO 8601 times of the API."""

from __future__ import annotations

import contextlib
import re
from datetime import datetime, timedelta, timezone

from .problems import RequestError

_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)(\.\d+)?(?:Z|([+-]\d\d)(?::?(\d\d))?)", re.ASCII
)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# The years 1 to 9999, which are all that the format can show.
_FIRST, _LAST = -62135596800.0, 253402300799.0


def read_time(text: str, field: str) -> float:
    # Before Python 3.11, `fromisoformat` takes neither a Z nor most fractions of a second.
    if found := _TIME.fullmatch(text.upper()):
        with contextlib.suppress(ValueError):
            whole = datetime.fromisoformat(f"{found[1]}{found[3] or '+00'}:{found[4] or '00'}")
            return whole.timestamp() + float(found[2] or 0)
    cause = f"must be a time with its zone, such as 2027-01-04T14:30:00Z, not {text!r:.60}"
    raise RequestError(422, cause, field)


def time_text(seconds: float) -> str:
    """In UTC, to the millisecond."""
    milliseconds = round(1000 * min(max(seconds, _FIRST), _LAST))
    time = _UNIX_EPOCH + timedelta(milliseconds=milliseconds)
    text = time.isoformat(timespec="milliseconds" if time.microsecond else "seconds")
    return text.replace("+00:00", "Z")
