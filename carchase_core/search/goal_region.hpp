// The poses at which a robot with a free goal heading or a goal tolerance may end, and tests of
// whether the robot fits there.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

class GoalRegion {
 public:
  // `taken` are the footprints of other robots. The robot and the map must outlive the region.
  GoalRegion(const Robot& robot, const Obstacles& map, double clearance,
             const std::vector<Box>& taken);

  const Robot& robot() const { return robot_; }
  double clearance() const { return clearance_; }
  // Returns the gap, in metres, that a goal should keep if it has to be moved.
  double ample_gap() const;
  // The allowed headings, with the requested one first. If any heading is allowed, these are
  // samples.
  const std::vector<double>& headings() const { return headings_; }
  double offset(const Pose& pose) const { return distance(pose, robot_.goal); }
  // Slightly less than the tolerance, so that rounding cannot exceed it.
  double radius() const { return robot_.goal_tolerance * (1 - 1e-6); }

  // True if the robot keeps `gap` at the pose, and the map leaves room for its straight approach.
  bool fits(const Pose& pose, double gap) const;

  // True if no obstacle lies between the pose and the goal. Otherwise the pose may be in another
  // room.
  bool is_in_sight(const Pose& pose) const;

  // Returns the nearest pose with that heading that fits, for each of many bearings from the goal.
  // The poses keep the clearance if any pose can.
  std::vector<Pose> nearest(double heading) const;
  // Returns poses with that heading on `rings` circles round the goal, whether they fit or not.
  std::vector<Pose> on_rings(double heading, int rings) const;
  // Returns the poses that the robot reaches from `from` by turning to the heading, and by then
  // driving straight until it is level with the goal. Poses outside the tolerance are left out.
  std::vector<Pose> one_bend_from(const Pose& from, double heading) const;

 private:
  Pose towards(double heading, double bearing, double metres) const;
  std::optional<Pose> nearest_along(double heading, double bearing, double gap) const;

  const Robot& robot_;
  const Obstacles& map_;
  double clearance_;
  std::vector<Box> taken_;  // only the footprints that are within reach of the region
  std::vector<double> headings_;
};

}  // namespace carchase
