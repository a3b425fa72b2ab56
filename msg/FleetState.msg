# What the coordinator's fleet is doing.

std_msgs/Header header  # with the frame of the poses
RobotState[] robots
uint32 open_jobs
bool paused
