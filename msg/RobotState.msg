# One robot of the coordinator's fleet.

string name
string state   # such as "idle", "driving", "charging" or "stuck"; "absent" before any odometry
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
bool is_laden
bool has_charge     # the robot has reported its charge
float64 charge      # from 0 (empty) to 1 (full)
string action       # the action that waits to be confirmed, if any; its stop's index is `stops_done`
string key          # the key of the robot's current job, if that job has one
