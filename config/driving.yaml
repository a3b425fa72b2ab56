# Parameters for driving, in any namespace. Each node takes those that it declares.
/**:
  ros__parameters:
    # Metres that the planner keeps free around each robot, as room for tracking error.
    clearance: 0.1
    # The planner keeps this many metres from walls where that costs little.
    preferred_clearance: 0.3
    max_sway: 0.03
    # Measure these on real robots. The values suit the simulator and Gazebo.
    steering_time: 0.6  # for vehicles that have no steering_time of their own
    steering_reserve: 0.15
    command_latency: 0.05
    default_acceleration: 1.0
    command_type: twist  # or twist_stamped, or ackermann
