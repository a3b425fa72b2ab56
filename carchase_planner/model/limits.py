"""What one request may ask for. Each limit lies well above the needs of real sites."""

MAX_ROBOTS = 10_000
MAX_NAME_LENGTH = 200
MAX_CELLS = 400_000_000
MAX_DISCS = 1_000_000
MAX_ZONES = 1_000
MAX_CLOSED_AREAS = 1_000
"""That a coordinator has at one time, beside the zones."""
MAX_ZONE_CORNERS = 1_000
MAX_CORNERS = 20_000
"""Of all zones together."""
MAX_STATIONS = 100_000
MAX_STOPS = 1_000
"""Of one job."""
MAX_SAMPLES = 20_000_000
"""In the reserved trajectories of a request, and in a plan."""
MAX_TIME_LIMIT = 3600.0
MAX_MAP_SIDE = 100_000.0
MAX_COORDINATE = 1e9
MAX_DURATION = 1e7
"""Seconds that a trajectory may last."""
MAX_CLOCK = 1e12
MIN_RESOLUTION = 1e-4
MIN_VEHICLE_MEASURE = 1e-3
MAX_VEHICLE_MEASURE = 1e3
"""Bounds on sizes, radii, speeds and accelerations in their own units, and on goal fields."""
