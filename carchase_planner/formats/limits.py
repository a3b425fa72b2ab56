"""Limits on the size of one file. The limits on a request are in `model.limits`."""

from typing import NamedTuple


class FileLimits(NamedTuple):
    size: int
    """The largest size of the file, in bytes."""
    entries: int
    """The most commas and line breaks together.

    Their count bounds the number of values, and is much faster to find than parsing the file.
    """


MAP_FILE = FileLimits(1 << 20, 100_000)
SCENARIO_FILE = FileLimits(128 << 20, 10_000_000)
PLAN_FILE = FileLimits(1 << 30, 100_000_000)
MAX_DEPTH = 32
"""The deepest nesting of lists and mappings in a YAML file."""
MAX_ALIASED_VALUES = 1_000_000
"""The most values that all aliases of one YAML file may expand to."""
MAX_CONTAINERS = 5_000_000
"""The most lists and mappings in one file. Each takes far more memory than its text does."""
