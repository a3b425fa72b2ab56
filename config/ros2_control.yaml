# Parameters for robots with one of ros2_control's steering controllers, each in its own namespace.
# They are those of driving.yaml, but for the topics.
/**:
  ros__parameters:
    # On Humble: twist, and "{name}/ackermann_steering_controller/reference_unstamped".
    command_type: twist_stamped
    command_topic: "{name}/ackermann_steering_controller/reference"
    odometry_topic: "{name}/ackermann_steering_controller/odometry"
    # Where each robot's localisation joins the map's frame to its odometry's.
    tf_topic: "{name}/tf"
    clearance: 0.1
    preferred_clearance: 0.3
    max_sway: 0.03
    # Measure these.
    steering_time: 0.6  # for vehicles that state none
    steering_reserve: 0.15
    command_latency: 0.05
    default_acceleration: 1.0
