# An area with at least one rule, in the map's frame.

geometry_msgs/Point[] polygon  # its corners in order; it may be concave, but not cross itself
bool keep_out                  # an obstacle for the whole footprint
float64 max_speed              # m/s while the middle of the rear axle is inside; 0: no limit
bool one_way                   # `direction` holds even if it is 0
float64 direction              # while inside, that point moves within 90 degrees of this yaw
