# One stop of a job: a station, or else a pose in the map's frame with its goal fields.

string station
geometry_msgs/Pose pose
string goal_heading     # "exact" (also if empty), "either" or "any"
float64 goal_tolerance  # metres by which it may end off a pose that is blocked or hard to get to
float64 approach        # metres driven straight into it; negative in reverse
float64 departure       # metres driven straight out of it; negative in reverse
float64 dwell           # seconds to stand there
