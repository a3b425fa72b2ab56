// The poses at which a robot with a free heading or a goal tolerance may end, and which of them
// have room for it.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

class GoalRegion {
 public:
  // `taken` are the places of other robots. The robot and the map must outlive the region.
  GoalRegion(const Robot& robot, const Obstacles& map, double clearance,
             const std::vector<Box>& taken);

  const Robot& robot() const { return robot_; }
  double clearance() const { return clearance_; }
  // The gap that a goal which has to move should get.
  double ample_gap() const;
  // The asked one first. For a heading that is free, these are samples.
  const std::vector<double>& headings() const { return headings_; }
  double offset(const Pose& pose) const { return distance(pose, robot_.goal); }
  // Just within the tolerance.
  double radius() const { return robot_.goal_tolerance * (1 - 1e-6); }

  // Whether the robot keeps that gap there, and the map leaves room for its approach.
  bool fits(const Pose& pose, double gap) const;

  // Whether no obstacle lies between the pose and the goal. If one does, it may be another room.
  bool is_in_sight(const Pose& pose) const;

  // The nearest poses with that heading that fit, one in each of many directions. They have the
  // clearance if any has.
  std::vector<Pose> nearest(double heading) const;
  // Poses with that heading on so many rings round the goal, whether they fit or not.
  std::vector<Pose> on_rings(double heading, int rings) const;
  // Where the robot gets from that pose by turning to the heading, and by then driving on until it
  // is abreast of the goal. Only those within the tolerance.
  std::vector<Pose> one_bend_from(const Pose& from, double heading) const;

 private:
  Pose towards(double heading, double bearing, double metres) const;
  std::optional<Pose> nearest_along(double heading, double bearing, double gap) const;

  const Robot& robot_;
  const Obstacles& map_;
  double clearance_;
  std::vector<Box> taken_;  // those within reach
  std::vector<double> headings_;
};

}  // namespace carchase
