# A rectangle that steers like a car. Metres and seconds.
# In a request, all zero means the node's default vehicle.

float64 front              # the footprint reaches this far ahead of the rear axle
float64 back               # and this far behind it
float64 width
float64 turning_radius     # the tightest circle of the rear axle's middle
float64 max_speed
float64 max_reverse_speed  # 0: the same as max_speed
float64 max_acceleration   # 0: speed may change at once
bool forward_only
float64 steering_time      # from straight to turning_radius; 0: the wheels steer at once
float64 max_lateral_acceleration  # limit on speed^2 * curvature; 0: none
bool reverse_only
float64 wheelbase          # for steering-angle commands and simulations; 0: not known
