# One robot to plan for. A pose is the middle of the rear axle, in the map's frame.

string name  # unique, and legal as the start of the topic NAME/path
Vehicle vehicle
geometry_msgs/Pose start
geometry_msgs/Pose goal
