# One robot to plan for. A pose is the centre of the rear axle, in the map's frame.

string name  # any unique text; in topic names, characters that ROS forbids are replaced
Vehicle vehicle
geometry_msgs/Pose start
geometry_msgs/Pose goal
bool idle               # the robot has no goal, and moves only to let others pass
string goal_heading     # "exact" (also if empty), "either" or "any"
float64 goal_tolerance  # metres by which the robot may miss a goal that is blocked or hard to reach
float64 approach        # metres driven straight at the end; negative in reverse
float64 departure       # metres driven straight at the start; negative in reverse
string[] tags           # what the robot can do; the planner takes no notice of them
