# One robot's timed path. Between two samples the robot drives one arc or line, or waits.
# It stands at the first sample until the trajectory starts, and at the last one for ever after.

std_msgs/Header header  # stamp: when t is 0; frame_id: the map's frame
string name
Vehicle vehicle

# One value per sample in each array.
float64[] t          # seconds, rising strictly from 0
float64[] x          # the centre of the rear axle
float64[] y
float64[] yaw        # counter-clockwise from +x
float64[] velocity   # on leaving the sample; negative in reverse
float64[] curvature  # on leaving the sample; positive when steering left

# Metres by which the footprint could be wider on that side, from each sample to the next, without
# touching an obstacle on the map. The values never overestimate. Empty if unknown.
float64[] room_left
float64[] room_right

# The site's speed limit from each sample to the next, in m/s; 0 means no limit.
# Empty if no limit applies anywhere along the trajectory.
float64[] speed_limit
