// The space that one robot fills now, and may fill before it can stop. An instance lasts for one
// tick. Its costly results are computed when they are first asked for.
#pragma once

#include "carchase_core/control/tracker.hpp"

namespace carchase::control {

// A robot that the control loop knows of but does not drive.
struct UncontrolledRobot {
  std::string name;
  Vehicle vehicle;
  Pose pose, planned;
  std::optional<Odometry> odometry;
  bool is_stale;
  bool has_a_trajectory;  // false if only a fixed pose is reserved for it
};

// The footprints that a robot may fill before it stops. `planned` has, for each of them, the
// footprint that the plan expects.
struct Envelope {
  std::vector<Box> footprints, planned;
};

// Returns the distance from the pose to the centre of the furthest box.
double reach_of(const std::vector<Box>& boxes, const Pose& from);

class GuardedRobot {
 public:
  // The robot may drive up to the place `limit`. The arguments must outlive this object.
  GuardedRobot(const std::string& robot, Tracker& own, double limit, const Settings& settings,
               double now);
  GuardedRobot(const UncontrolledRobot& other, const Settings& settings);

  const std::string& name;
  const Vehicle vehicle;
  const Pose pose;
  // Exactly one of `tracker` and `uncontrolled` is set.
  Tracker* const tracker = nullptr;
  const UncontrolledRobot* const uncontrolled = nullptr;
  double stop = 0;
  double error = 0;      // metres from where other robots' plans expect it; infinite if unknown
  double reach = 0;      // metres that it may move before it stops
  bool is_lost = false;  // it is too far from its path for its plan to say anything about it
  // A circle that contains the footprint until the robot stops.
  double x, y, radius;

  // Returns the distance along the robot's path up to which that path is checked.
  double horizon() const;
  // Returns the predicted poses up to the horizon. The robot must have a segment to drive.
  const std::vector<Passing>& forecast();
  const Envelope& envelope();
  // Returns a box that contains both the forecast and the envelope, and costs far less than either.
  const Box& cover();

 private:
  void find_circle();
  Envelope work_out_envelope();

  const Settings& settings_;
  double now_ = 0;
  std::vector<Passing> forecast_;
  std::optional<Envelope> envelope_;
  std::optional<Box> cover_;
};

}  // namespace carchase::control
