# One robot to plan for. A pose is the middle of the rear axle, in the map's frame.

string name  # unique; any text, which in topics is changed to what ROS takes
Vehicle vehicle
geometry_msgs/Pose start
geometry_msgs/Pose goal
bool idle               # it has no goal, and moves only if it is in the way
string goal_heading     # "exact" (also if empty), "either" or "any"
float64 goal_tolerance  # metres by which it may end off a goal that is blocked or hard to get to
float64 approach        # metres driven straight at the end; negative in reverse
float64 departure       # metres driven straight at the start; negative in reverse
