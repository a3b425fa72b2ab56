// Chooses a robot's commands along one segment: when it sets off, how fast it may safely drive, and
// how it stops. It joins the estimator, the controller and what is learnt of the robot's response.
#pragma once

#include "carchase_core/control/controller.hpp"
#include "carchase_core/control/estimator.hpp"
#include "carchase_core/control/motion_watch.hpp"
#include "carchase_core/control/speed_response.hpp"
#include "carchase_core/control/steering_response.hpp"

namespace carchase::control {

// The estimator must have odometry before any method is called, except for `set_vehicle`, `halt`,
// `shift_clock` and `stop_for`.
class Driver {
 public:
  Driver(const Vehicle& vehicle, const Settings& settings);

  Estimator estimator;
  Controller controller;
  Brakes brakes;
  MotionWatch watch;
  // The last command acts at the time `acts_at`. The robot will then be at the place `predicted`.
  double predicted = 0, acts_at = -kInfinity;

  void set_vehicle(const Vehicle& vehicle);
  // True if the robot has been told to move since its latest odometry.
  bool has_moved_unseen() const { return controller.speed > 0 || odometry().stamp < last_moved_; }
  // True if odometry has shown the robot at rest since it was last told to move.
  bool stands() const;
  // Sets the commanded speed to 0 at once, without a ramp.
  void halt();
  // Takes over a robot that is already rolling. `speed` is positive.
  void take_over(double speed, const Segment& segment, double place);
  // Call this when the control loop's clock has stepped by `seconds`.
  void shift_clock(double seconds);

  // Records that the robot has braked for the place `stop`, so that it is not driven towards that
  // place again. Minus infinity clears the record.
  void stop_for(double stop) { stopping_for_ = stop; }
  bool is_stopping_for(double stop) const { return stop <= stopping_for_; }
  // True if the robot has come to rest at `stop`. If it rests too far short, this call clears the
  // record of `stop_for`, so that the robot tries again.
  bool has_made(double stop, double reached);

  // Returns the command that drives from `progress` towards `stop`, at no more than the speed
  // `most`.
  Command command(const Segment& segment, double progress, double stop, double most, Tick tick);
  // Returns a command of a nudge: a brief move from `place`, which tests whether the pose follows.
  Command nudge(const Segment& segment, double place, double stop, Tick tick);
  // Returns the command for a standing robot that can steer at rest: no speed, but a curvature.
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
