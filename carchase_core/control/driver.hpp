// Chooses a robot's speed along a segment: when it sets off, how it stops, what it may risk.
#pragma once

#include "carchase_core/control/controller.hpp"
#include "carchase_core/control/estimator.hpp"
#include "carchase_core/control/motion_watch.hpp"
#include "carchase_core/control/speed_response.hpp"
#include "carchase_core/control/steering_response.hpp"

namespace carchase::control {

// All but `set_vehicle`, `halt`, `shift_clock` and `stop_for` need the estimator to have odometry.
class Driver {
 public:
  Driver(const Vehicle& vehicle, const Settings& settings);

  Estimator estimator;
  Controller controller;
  Brakes brakes;
  MotionWatch watch;
  // Where on its segment the robot will be when the last command acts, and when that is.
  double predicted = 0, acts_at = -kInfinity;

  void set_vehicle(const Vehicle& vehicle);
  // Whether it has been told to move since it was last measured.
  bool has_moved_unseen() const { return controller.speed > 0 || odometry().stamp < last_moved_; }
  // Whether it has been seen at rest since it was last told to move.
  bool stands() const;
  // Commands rest from now on, without a ramp.
  void halt();
  // Goes on from the speed, which is positive, of a robot that was already rolling.
  void take_over(double speed, const Segment& segment, double place);
  // The executor's clock has leapt by so many seconds.
  void shift_clock(double seconds);

  // Counts the robot as having braked for that place. Minus infinity lets it go on.
  void stop_for(double stop) { stopping_for_ = stop; }
  bool is_stopping_for(double stop) const { return stop <= stopping_for_; }
  // Whether the robot rests at the stop. If it rests too far short, it will try again.
  bool has_made(double stop, double reached);

  // Drives on from `progress` towards `stop`, slowing to the speed `most`.
  Command command(const Segment& segment, double progress, double stop, double most, Tick tick);
  // A brief move from `place`, to see whether the pose follows.
  Command nudge(const Segment& segment, double place, double stop, Tick tick);
  // In place of a command with no speed, for a robot that steers at rest.
  Command stand(bool has_arrived, double period);

 private:
  const Odometry& odometry() const { return *estimator.odometry; }
  void check_response();
  double speed_limit(const Segment& segment, double stop, double period);
  bool is_to_speed_up(const Segment& segment, double limit);
  void steer_while_rolling(double now);
  double steering(const Segment& segment, double period);

  Vehicle vehicle_;
  Settings settings_;
  SpeedResponse speed_response_;
  SteeringResponse steering_response_;
  double stopping_for_ = -kInfinity, last_moved_ = -kInfinity, last_measured_ = 0;
  std::optional<double> rolls_until_;
};

}  // namespace carchase::control
