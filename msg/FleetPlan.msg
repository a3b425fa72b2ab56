# The answer to one request. Only a SOLVED plan has trajectories.
# No constant is 0, so a status of 0 means that the field was never set.

uint8 SOLVED=1            # no footprint touches another footprint or an obstacle at any instant
uint8 INVALID_REQUEST=2   # a field is malformed or exceeds a limit, or there is no map
uint8 START_BLOCKED=3     # a robot's footprint at its start is in an obstacle or off the map
uint8 GOAL_BLOCKED=4      # a robot's footprint at its goal is in an obstacle or off the map
uint8 STARTS_OVERLAP=5    # two robots' footprints overlap at their starts
uint8 GOALS_OVERLAP=6     # two robots' footprints overlap at their goals
uint8 GOAL_UNREACHABLE=7  # a robot cannot reach its goal even without the other robots
uint8 NO_PLAN=8           # the search ended before the time limit without finding a plan
uint8 TIMEOUT=9           # the time limit ran out
uint8 CANCELLED=10        # a client cancelled the request, or the node is shutting down
uint8 BUSY=11             # the node's queue is full
uint8 INTERNAL_ERROR=12   # a bug, such as a plan that fails the final check

uint8 status
string message
string[] robots_at_fault
Trajectory[] trajectories  # in the order of the request's robots
PassingOrder passing_order
PlanStatistics statistics
float64 clearance                  # the clearance used for planning, in metres; 0 if unknown
Trajectory[] reserved              # as in the request, but a finished drive is cut to its last pose
builtin_interfaces/Time map_stamp  # header.stamp of the map used for planning
string plan_id                     # repeated in the executor's PlanVerdict; empty unless SOLVED
