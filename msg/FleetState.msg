# What the coordinator's fleet is doing.

std_msgs/Header header  # frame_id is the frame of the robots' poses
RobotState[] robots
uint32 open_jobs        # the number of jobs that have not ended
bool paused
Door[] doors
ClosedArea[] closed_areas
