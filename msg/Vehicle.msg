# A vehicle with a rectangular footprint that steers like a car. Units are metres and seconds.
# In a request, an all-zero message means the node's default vehicle.

float64 front              # the footprint reaches this far ahead of the rear axle
float64 back               # the footprint reaches this far behind the rear axle
float64 width
float64 turning_radius     # radius of the tightest circle that the rear axle's centre can drive
float64 max_speed
float64 max_reverse_speed  # 0: the same as max_speed
float64 max_acceleration   # 0: speed may change at once
bool forward_only
float64 steering_time      # time to steer from straight to turning_radius; 0: instant
float64 max_lateral_acceleration  # limit on speed^2 * curvature; 0: none
bool reverse_only
float64 wheelbase          # for steering-angle commands and simulations; 0: not known
float64 tracking_margin    # how far any part of the robot may stray from its path
float64 arrival_tolerance  # how far from a stop it may come to rest; 0: the node's parameter
LadenValue[] laden         # the values above that differ under a load
float64 battery_time       # from full to empty; 0: not known
float64 charge_time        # from empty to full; 0: not known
