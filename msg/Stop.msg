# One stop of a job. Give either the name of a station, or a pose in the map's frame.
# The fields from goal_heading to departure apply only to a pose: a station has its own.

string station
geometry_msgs/Pose pose
string goal_heading     # "exact" (also if empty), "either" or "any"
float64 goal_tolerance  # metres by which the robot may miss a pose that is blocked or hard to reach
float64 approach        # metres driven straight into the stop; negative in reverse
float64 departure       # metres driven straight out of the stop; negative in reverse
float64 dwell           # seconds that the robot stands at the stop
string action           # such as "load": the robot stands until the stop is confirmed, however long
string load             # "pick", "drop" or empty: the robot is laden from a pick until a drop
