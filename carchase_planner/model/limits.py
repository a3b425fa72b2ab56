"""Limits on the size of one planning request. Each lies well above the needs of real sites."""

MAX_ROBOTS = 10_000
MAX_EXECUTOR_ROBOTS = 1000
MAX_NAME_LENGTH = 200
MAX_CELLS = 400_000_000
MAX_DISCS = 1_000_000
MAX_ZONES = 1_000
MAX_CLOSED_AREAS = 1_000
"""The most closed areas that a coordinator may have at one time, in addition to the zones."""
MAX_ZONE_CORNERS = 1_000
"""The most corners of one zone."""
MAX_CORNERS = 20_000
"""The most corners of all zones together."""
MAX_STATIONS = 100_000
MAX_TAGS = 100
"""The most tags of one robot, and the most needs of one job."""
MAX_STOPS = 1_000
"""The most stops in one job."""
MAX_SAMPLES = 20_000_000
"""The most samples in a plan, or in all reserved trajectories of a request together."""
MAX_TIME_LIMIT = 3600.0
"""The largest value of the option `time_limit`, in seconds."""
MAX_MAP_SIDE = 100_000.0
"""The longest side of a map, in metres."""
MAX_COORDINATE = 1e9
"""The largest magnitude of an x or y in metres, or of a yaw in radians."""
MAX_DURATION = 1e7
"""The longest that a trajectory may last, in seconds."""
MAX_CLOCK = 1e12
"""The largest reading of the caller's clock, such as `start_time`, in seconds."""
MIN_RESOLUTION = 1e-4
"""The smallest side of a map's cell, in metres."""
MIN_VEHICLE_MEASURE = 1e-3
"""The smallest size, radius, speed or acceleration of a vehicle, other than 0, in SI units."""
MAX_VEHICLE_MEASURE = 1e3
"""The largest size, radius, speed or acceleration of a vehicle, in SI units. It also bounds
`goal_tolerance`, `approach` and `departure`.
"""
