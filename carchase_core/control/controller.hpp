// The control law that drives one robot along one segment.
#pragma once

#include "carchase_core/control/steering_plan.hpp"

namespace carchase::control {

struct Speeds {
  double limit;  // the command is no faster than this, as far as the brakes allow
  double push;   // the command is at least this fast, unless `limit` is 0
  double measured;
};

// The predicted pose of a robot as it passes one place of its segment.
struct Passing {
  double place;
  double across, turn;  // metres to the left of the path, and radians turned from its yaw
  Pose planned;

  Pose pose() const { return shifted(planned, {0, across, turn}); }
};

class Controller {
 public:
  Controller(const Vehicle& vehicle, const Settings& settings)
      : handling(vehicle, settings, 1), vehicle_(vehicle), settings_(settings) {}

  // The last command. The speed is never negative: the segment gives the direction.
  double speed = 0, curvature = 0;
  // Shares of the declared braking. Stops are planned with `braking_share`, and the commanded speed
  // falls no faster than `slowing_share` allows.
  double braking_share = 1, slowing_share = 1;
  // In seconds. See `SpeedResponse`.
  double approach_time = kApproachTime, speed_lag = 0;
  Handling handling;

  bool is_steering_to_set_off() const { return creep_time_ > 0; }
  void set_vehicle(const Vehicle& vehicle);
  // Sets `braking_share`, and drops the steering plans, which depend on it.
  void count_on(double share);
  const SteeringPlan& plan_for(const Segment& segment);

  double speed_to_stop_in(double room) const;
  double braking_room(double from_speed) const;
  // Returns the highest speed at which the robot does not run ahead of its timetable.
  double speed_on_timetable(const Segment& segment, double place, double time) const;
  // Returns the seconds for which the wheels must still turn before the robot sets off from
  // `place`.
  double time_to_steer(const Segment& segment, double place);

  // Takes over a robot that is already rolling, and so need not wait for its wheels to turn.
  void take_over(double at_speed, double at_curvature) {
    speed = at_speed, curvature = at_curvature, creep_time_ = 0;
  }
  void steer_towards(double wanted, double period);
  // Chooses the next `speed` and `curvature`. `pose` is where the robot will be when the command
  // acts, and `place` is the nearest place on the segment.
  void drive(const Segment& segment, double place, const Pose& pose, Speeds speeds, double period);
  // Simulates the control law from `pose`. Returns the robot's pose every `step` metres up to
  // `end`.
  std::vector<Passing> forecast(const Segment& segment, double start, const Pose& pose, double end,
                                double step);

 private:
  // Metres to the left of the path, and radians turned from the steering plan's yaw.
  struct Errors {
    double across, turn;
  };

  Errors errors(const Segment& segment, double place, const Pose& pose);
  double wanted_curvature(const Segment& segment, double place, double planned, Errors error,
                          double at_speed) const;
  double speed_for_limits(const Segment& segment, double place, double period) const;
  double cautious_speed(Errors error, double sway) const;
  double steerable_speed(const SteeringPlan& plan, double place, double wanted, double sway,
                         double period) const;
  double rolling_start(double sway) const;

  Vehicle vehicle_;
  Settings settings_;
  double creep_time_ = 0, last_period_ = 0;
  std::vector<std::pair<std::weak_ptr<const Segment>, std::shared_ptr<const SteeringPlan>>> plans_;
};

}  // namespace carchase::control
