# Parameters of the planner node, in any namespace. Every planner option may be set here.
/**/planner:
  ros__parameters:
    time_limit: 10.0
    improve_time: 0.0
    clearance: 0.0
    # The default vehicle, for robots whose Vehicle message is all zero.
    vehicle:
      front: 2.0
      back: 1.0
      width: 2.0
      turning_radius: 3.0
      max_speed: 2.118
      max_reverse_speed: 0.0
      max_acceleration: 0.0
      forward_only: false
      steering_time: 0.0
      max_lateral_acceleration: 0.0
      reverse_only: false
      wheelbase: 0.0
      tracking_margin: 0.0
      arrival_tolerance: 0.0
