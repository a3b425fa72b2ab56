// The inputs and outputs of path tracking, and the geometry that its parts share.
//
// Tracking runs for every robot on every tick of the control loop. Unlike the planner, it works in
// the caller's frame, and never turns a vehicle round to drive it nose first.
#pragma once

#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase::control {

// `ExecutorSettings` in Python documents these fields.
struct Settings {
  double default_acceleration, steering_reserve, command_latency, steering_time;
  double max_sway, creep_speed, max_path_error, odometry_timeout, max_clock_skew, arrival_tolerance;
  bool brake_test, steer_at_rest;

  double acceleration_of(const Vehicle& vehicle) const {
    return vehicle.acceleration > 0 ? vehicle.acceleration : default_acceleration;
  }
  double steering_time_of(const Vehicle& vehicle) const {
    return vehicle.steering_time > 0 ? vehicle.steering_time : steering_time;
  }
};

struct Odometry {
  double stamp;
  Pose pose;
  double speed, yaw_rate;
};

struct Command {
  double speed = 0, curvature = 0;
};

// One tick of the control loop. Its commands are expected to last for `period` seconds.
struct Tick {
  double now, period;
  // The share of its top speed that the robot may drive at.
  double pace = 1;
  // True if the control loop has lately been slow, so that its commands came late.
  bool commands_are_late = false;
};

// A pose relative to another: metres ahead, metres to the left, and radians turned.
struct Offset {
  double along, across, turn;
};

inline Offset offset_of(const Pose& frame, const Pose& pose) {
  const Pose seen = relative(frame, pose);
  return {seen.x, seen.y, wrap(seen.yaw)};
}

inline Pose shifted(const Pose& frame, const Offset& by) {
  return Pose::at(frame.x + frame.cos * by.along - frame.sin * by.across,
                  frame.y + frame.sin * by.along + frame.cos * by.across, frame.yaw + by.turn);
}

inline Pose driven(const Pose& from, double length, double curvature) {
  return advance(from, Arc{length, length * curvature});
}

inline bool is_same(const Pose& a, const Pose& b) {
  return a.x == b.x && a.y == b.y && a.yaw == b.yaw;
}

// Returns how far the footprint reaches from the rear axle's middle. This is the lever by which an
// error in yaw moves the footprint.
inline double overhang(const Vehicle& vehicle) {
  return std::max({vehicle.footprint.front, vehicle.footprint.back, vehicle.footprint.left});
}

// Returns how far the offset moves the footprint's front or its back, whichever moves further.
inline double displacement(const Vehicle& vehicle, const Offset& offset) {
  const double sideways = std::max(std::abs(offset.across + vehicle.footprint.front * offset.turn),
                                   std::abs(offset.across - vehicle.footprint.back * offset.turn));
  return norm(offset.along, sideways);
}

inline double square(double value) { return value * value; }

}  // namespace carchase::control
