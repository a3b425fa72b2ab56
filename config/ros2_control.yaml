# Parameters for robots with one of ros2_control's steering controllers, each in its own namespace.
# Only the command type and the topics differ from driving.yaml.
/**:
  ros__parameters:
    # On Humble, use twist and "{name}/ackermann_steering_controller/reference_unstamped".
    command_type: twist_stamped
    command_topic: "{name}/ackermann_steering_controller/reference"
    odometry_topic: "{name}/ackermann_steering_controller/odometry"
    # The topic on which each robot's localisation publishes the transform from map to odom.
    tf_topic: "{name}/tf"
    clearance: 0.1
    preferred_clearance: 0.3
    max_sway: 0.03
    # Measure these on your robots.
    steering_time: 0.6  # for vehicles that have no steering_time of their own
    steering_reserve: 0.15
    command_latency: 0.05
    default_acceleration: 1.0
