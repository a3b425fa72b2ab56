# One robot of the coordinator's fleet.

string name
string state   # such as "idle", "driving", "queueing" or "stuck"; "absent" before any odometry
string detail  # more about the state, such as its cause
geometry_msgs/Pose pose
uint64 job     # the id of the robot's current job; 0 if it has none
uint32 stops_done  # how many stops of that job are finished
builtin_interfaces/Time expected_arrival  # at the next stop; zero if unknown
string waiting_for  # the robot that this robot is waiting for, if any
float64 authority   # metres that the robot may still drive
bool has_link       # the robot has a follower that has reported; the next two fields describe it
float64 round_trip  # seconds from a report to its answer, in the worst recent case
float64 silent_for  # seconds since the last report came
string alarm        # why the robot needs a person, if `state` does not show that
