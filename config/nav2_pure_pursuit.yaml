# Nav2's controller server with regulated pure pursuit, for a robot that a follower supervises.
# Load it after the robot's own Nav2 parameters, which describe its costmap, frames and footprint.
/**/controller_server:
  ros__parameters:
    controller_frequency: 20.0
    failure_tolerance: 0.3
    # A cancel must stop the robot at once.
    publish_zero_velocity: true
    progress_checker_plugin: progress_checker  # Humble
    progress_checker_plugins: [progress_checker]
    goal_checker_plugins: [goal_checker]
    controller_plugins: [FollowPath]
    progress_checker:
      plugin: nav2_controller::SimpleProgressChecker
      # The follower makes a robot creep through tight manoeuvres.
      required_movement_radius: 0.1
      movement_time_allowance: 10.0
    goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      # Well under the vehicle's arrival_tolerance.
      xy_goal_tolerance: 0.04
      # A car cannot turn on the spot. The follower checks the heading.
      yaw_goal_tolerance: 3.2
      stateful: true
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      # The follower's speed limit replaces this speed, even where it is higher.
      desired_linear_vel: 0.3
      allow_reversing: true
      use_rotate_to_heading: false
      use_cancel_deceleration: false
      # The collision check reaches as far as the lookahead, so that must exceed the braking distance.
      # These values suit up to 1.5 m/s, with brakes of 1 m/s².
      use_velocity_scaled_lookahead_dist: true
      lookahead_time: 1.4
      min_lookahead_dist: 0.7
      max_lookahead_dist: 2.1
      # Steer by a nearer point. A further one cuts corners, and a nearer one makes a robot with slow
      # steering weave. Humble lacks these three, and steers by the lookahead above.
      use_fixed_curvature_lookahead: true
      curvature_lookahead_dist: 0.6
      interpolate_curvature_after_goal: true
      # The follower slows the robot for bends and for the end of its authority.
      use_regulated_linear_velocity_scaling: false
      use_cost_regulated_linear_velocity_scaling: false
      approach_velocity_scaling_dist: 0.3
      min_approach_linear_velocity: 0.08
      use_collision_detection: true
      # Long enough that a creeping robot also keeps the whole lookahead from an obstacle.
      max_allowed_time_to_collision_up_to_carrot: 10.0
