# One robot of the coordinator's fleet.

string name
string state   # such as "idle", "driving", "queueing" or "stuck"; "absent" before any odometry
string detail  # more about the state, such as its cause
geometry_msgs/Pose pose
uint64 job     # the id of the robot's current job; 0 if it has none
uint32 stops_done  # how many stops of that job are finished
builtin_interfaces/Time expected_arrival  # at the next stop; zero if unknown
string waiting_for  # the robot that this robot is waiting for, if any
