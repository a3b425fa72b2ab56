# One robot of the coordinator's fleet.

string name
string state   # such as "idle", "driving", "queueing" or "stuck"; "absent" until it has been seen
string detail
geometry_msgs/Pose pose
uint64 job     # 0 if it has none
uint32 stops_done
builtin_interfaces/Time expected_arrival  # at its next stop; zero if that is not known
string waiting_for
