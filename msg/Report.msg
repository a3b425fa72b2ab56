# From a follower to the coordinator, on follower_reports. See docs/follower-protocol.md.

uint8 NO_FAULT=0
uint8 NO_ODOMETRY=1
uint8 FAULTY_ODOMETRY=2
uint8 WHEEL_SLIP=3
uint8 STUCK=4
uint8 DISCONNECTED=5  # the follower is not active, or its commands do not reach the motors
uint8 BLOCKED=6       # something that is not on the map is in the way; the robot keeps trying

string name         # the robot's name in the scenario
uint64 follower     # identifies this run of the follower; never 0
uint64 number       # 1 for the first report, and rises with each
uint64 since        # the number of the first report after the follower last dropped its route
uint64 coordinator  # the coordinator that the follower obeys; 0 for none
uint64 instruction  # the number of the instruction that it obeys; 0 for none
uint64 revision     # the revision of the route that the distances below lie on; 0 for none

string frame_id           # of the pose; it must be the coordinator's
bool has_pose             # false until there is odometry
float64[3] pose           # x, y and yaw of the middle of the rear axle
float64 pose_uncertainty  # metres by which noise may have moved the pose
float64 speed             # as commanded; never negative

float64 progress        # the distance at which the robot was last measured
float64 reached         # the furthest distance that it has certainly got to
float64 stopping_point  # the first distance at which it can be at rest
float64 finished        # it has stopped at the end of each segment that ends here or sooner
float64 wanted          # the authority that it needs in order not to slow down
float64 round_trip      # seconds from a report to its answer, in the worst recent case

bool stands                     # fresh odometry shows the robot at rest
bool is_off_path
bool needs_pose_reset           # the robot cannot go on along its route
bool hears_another_coordinator
float64 obstructed_for          # seconds for which something has been in the way; 0 if nothing is
string obstructed_by            # the robot that is in the way; empty for the map
uint8 fault
string fault_message
string warning
uint64 refused  # the last revision that was refused, unless one has been accepted since; else 0
string refusal  # the cause
