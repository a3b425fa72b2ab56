"""What one file may hold. The limits on a request are in `model.limits`."""

MAX_MAP_FILE_BYTES = 1 << 20
MAX_SCENARIO_BYTES = 64 << 20
MAX_PLAN_BYTES = 1 << 30
MAX_DEPTH = 32
MAX_YAML_VALUES = 30_000_000
MAX_ALIASED_VALUES = 1_000_000
"""Values that the aliases of one YAML file may stand for."""
MAX_CONTAINERS = 5_000_000
"""Lists and mappings, which take far more memory than their few bytes in the file."""
