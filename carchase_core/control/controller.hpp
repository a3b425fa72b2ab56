// The control law that drives one robot along one segment.
#pragma once

#include "carchase_core/control/steering_plan.hpp"

namespace carchase::control {

struct Speeds {
  double limit;  // the command is no faster than this, if the brakes allow
  double push;   // it is at least this, unless the limit is 0
  double measured;
};

// Where a robot will be as it passes one place of its segment.
struct Passing {
  double place;
  double across, turn;  // to the left of the path, and from its yaw
  Pose planned;

  Pose pose() const { return shifted(planned, {0, across, turn}); }
};

class Controller {
 public:
  Controller(const Vehicle& vehicle, const Settings& settings)
      : handling(vehicle, settings, 1), vehicle_(vehicle), settings_(settings) {}

  // Of the last command. The speed is never negative.
  double speed = 0, curvature = 0;
  // Of the declared braking: what stops are planned with, and how fast the commands may fall.
  double braking_share = 1, slowing_share = 1;
  double approach_time = kApproachTime, speed_lag = 0;
  Handling handling;

  bool is_steering_to_set_off() const { return creep_time_ > 0; }
  void set_vehicle(const Vehicle& vehicle);
  void count_on(double share);
  const SteeringPlan& plan_for(const Segment& segment);

  double speed_to_stop_in(double room) const;
  double braking_room(double from_speed) const;
  // The speed that keeps a robot from running ahead of its plan.
  double speed_on_timetable(const Segment& segment, double place, double time) const;
  // Seconds for which the wheels have yet to turn if the robot is to set off from there.
  double time_to_steer(const Segment& segment, double place);

  // Goes on from a robot that is already rolling, and so need not wait for its wheels.
  void take_over(double at_speed, double at_curvature) {
    speed = at_speed, curvature = at_curvature, creep_time_ = 0;
  }
  void steer_towards(double wanted, double period);
  // Chooses the next command. The robot will then be at `pose`, abreast of `place`.
  void drive(const Segment& segment, double place, const Pose& pose, Speeds speeds, double period);
  // How the robot will pass places up to `end`, `step` apart.
  std::vector<Passing> forecast(const Segment& segment, double start, const Pose& pose, double end,
                                double step);

 private:
  // How far the robot is left of the path, and turned from where the steering plan heads.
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
