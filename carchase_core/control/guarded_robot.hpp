// The floor that one robot fills now, and may fill before it can stop. It holds for one tick, and
// all that is costly is worked out only when it is asked for.
#pragma once

#include "carchase_core/control/tracker.hpp"

namespace carchase::control {

// A robot that the executor knows of and does not drive.
struct UncontrolledRobot {
  std::string name;
  Vehicle vehicle;
  Pose pose, planned;
  std::optional<Odometry> odometry;
  bool is_stale;
  bool has_a_trajectory;  // and not only a place
};

// The footprints that a robot may fill before it stops, and where its plan has each.
struct Envelope {
  std::vector<Box> footprints, planned;
};

// How far the middle of the furthest box is from the pose.
double reach_of(const std::vector<Box>& boxes, const Pose& from);

class GuardedRobot {
 public:
  // The robot may drive up to `limit`. The arguments must outlive the presence.
  GuardedRobot(const std::string& robot, Tracker& own, double limit, const Settings& settings,
               double now);
  GuardedRobot(const UncontrolledRobot& other, const Settings& settings);

  const std::string& name;
  const Vehicle vehicle;
  const Pose pose;
  Tracker* const tracker = nullptr;  // one of these two is set
  const UncontrolledRobot* const uncontrolled = nullptr;
  double stop = 0;
  double error = 0;  // metres from where the others' plans have it
  double reach = 0;  // metres beyond its footprint that it may get to before it stops
  bool stray = false;
  // It holds the footprint wherever that gets to.
  double x, y, radius;

  // The place up to which the robot is watched.
  double horizon() const;
  // Only for a robot that has a segment to drive.
  const std::vector<Passing>& forecast();
  const Envelope& envelope();
  // Holds both the forecast and the envelope, and costs far less than either.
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
