"""What one file may hold. The limits on a request are in `model.limits`."""

from typing import NamedTuple


class FileLimits(NamedTuple):
    size: int
    """Bytes."""
    entries: int
    """Commas and line breaks: they bound the values, and are counted long before parsing ends."""


MAP_FILE = FileLimits(1 << 20, 100_000)
SCENARIO_FILE = FileLimits(128 << 20, 10_000_000)
PLAN_FILE = FileLimits(1 << 30, 100_000_000)
MAX_DEPTH = 32
MAX_ALIASED_VALUES = 1_000_000
"""Values that the aliases of one YAML file may stand for."""
MAX_CONTAINERS = 5_000_000
"""Lists and mappings, which take far more memory than their few bytes in the file."""
