# From the coordinator to one follower, on NAME/instruction. See docs/follower-protocol.md.
# A distance is the metres that the robot will have driven when it gets there, reversing included.

uint64 coordinator      # identifies this run of the coordinator; never 0
uint64 number           # rises with each instruction; ignore one that is not above the last
uint64 follower         # the run of the follower that this is meant for
uint64 report           # the number of that follower's latest report that the coordinator has heard
uint64 revision         # the revision of the route that `authority` lies on
float64 authority       # the distance that the robot must not pass
bool brake              # the robot has no authority: it stops along its route as soon as it can
uint32 resumes          # rises whenever an operator has seen to the robot, so that it may try again
float64 report_period   # seconds between reports while the robot has a route
Route[<=1] route        # left out once the follower drives this revision, and may be with `brake`
Neighbour[] neighbours  # the other robots near the authorised stretch
