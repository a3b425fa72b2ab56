# The answer to one request. Only SOLVED carries trajectories. A status of 0 was never set.

uint8 SOLVED=1            # no footprint touches another footprint or an obstacle at any instant
uint8 INVALID_REQUEST=2   # a field is malformed or past a limit, or there is no map
uint8 START_BLOCKED=3     # a footprint is in an obstacle or off the map
uint8 GOAL_BLOCKED=4
uint8 STARTS_OVERLAP=5    # two footprints overlap
uint8 GOALS_OVERLAP=6
uint8 GOAL_UNREACHABLE=7  # a robot cannot get there even alone
uint8 NO_PLAN=8           # the search ran out
uint8 TIMEOUT=9
uint8 CANCELLED=10
uint8 BUSY=11             # the node's queue is full
uint8 INTERNAL_ERROR=12   # a bug, such as a plan that fails the final check

uint8 status
string message
string[] robots_at_fault
Trajectory[] trajectories  # in the order of the request's robots
PassingOrder passing_order
PlanStatistics statistics
float64 clearance                  # metres, as it was planned with; 0 also if that is not known
Trajectory[] reserved              # as in the request; one that had stopped for good has one sample
builtin_interfaces/Time map_stamp  # header.stamp of the map that it was planned on
string plan_id                     # names it in the executor's PlanVerdict; empty unless SOLVED
