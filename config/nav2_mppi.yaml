# Nav2's controller server with MPPI, for a robot that a follower supervises.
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
      xy_goal_tolerance: 0.1
      # A car cannot turn on the spot. The follower checks the heading.
      yaw_goal_tolerance: 3.2
      stateful: true
    FollowPath:
      plugin: nav2_mppi_controller::MPPIController
      motion_model: Ackermann
      AckermannConstraints:
        # The vehicle's turning_radius.
        min_turning_r: 1.2
      # The follower's speed limit scales these three alike. So vx_min must be -vx_max, or the robot
      # would reverse at another speed than the limit. wz_max must be at least vx_max / min_turning_r.
      vx_max: 1.5
      vx_min: -1.5
      wz_max: 1.5
      # The vehicle's max_acceleration. Not in Humble.
      ax_max: 1.0
      ax_min: -1.0
      az_max: 2.0
      time_steps: 30
      model_dt: 0.05
      batch_size: 1000
      vx_std: 0.2
      wz_std: 0.2
      prune_distance: 3.0
      # No critic may prefer a gear, or draw the robot away from its path. The critics count path
      # points, which lie 5 cm apart.
      critics: [CostCritic, GoalCritic, GoalAngleCritic, PathAlignCritic, PathFollowCritic]
      CostCritic:
        cost_weight: 0.1
        consider_footprint: true
      GoalCritic:
        cost_weight: 5.0
        threshold_to_consider: 0.4
      GoalAngleCritic:
        cost_weight: 3.0
        threshold_to_consider: 0.4
      PathAlignCritic:
        cost_weight: 40.0
        offset_from_furthest: 1
        trajectory_point_step: 2
        threshold_to_consider: 0.1
        use_path_orientations: true
        max_path_occupancy_ratio: 1.0
      PathFollowCritic:
        cost_weight: 8.0
        offset_from_furthest: 4
        threshold_to_consider: 0.4
