# A pose that robots are sent to, such as a dock, in the map's frame.

string name
geometry_msgs/Pose pose
string goal_heading     # "exact" (also if empty), "either" or "any"
float64 goal_tolerance  # metres by which a robot may miss a pose that is blocked or hard to reach
float64 approach        # metres driven straight into the station; negative in reverse
float64 departure       # metres driven straight out of the station; negative in reverse
LoadArea load_area      # an obstacle for every move but that approach and that departure
bool parking
bool charger
