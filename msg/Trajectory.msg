# One robot's timed path. Neighbouring samples are joined by one arc or line, or are a wait.
# The robot stands at the first sample before it, and at the last one for ever after.

std_msgs/Header header  # stamp: when t is 0; frame_id: the map's frame
string name
Vehicle vehicle

# One value per sample in each array.
float64[] t          # seconds, rising strictly from 0
float64[] x          # the middle of the rear axle
float64[] y
float64[] yaw        # counter-clockwise from +x
float64[] velocity   # on leaving the sample; negative in reverse
float64[] curvature  # on leaving the sample; positive when steering left

# Metres by which the footprint could be wider on that side, from each sample to the next, without
# touching the map. Never too much. Empty if it is not known.
float64[] room_left
float64[] room_right

# The site's speed limit from each sample to the next, in m/s; 0 for none. Empty if there is none.
float64[] speed_limit
