// Makes the distance fields that guide one robot's searches. A field that is not connected proves
// that the robot has no way.
#pragma once

#include "carchase_core/map/heading_field.hpp"
#include "carchase_core/map/waived_obstacles.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/search/goal_fields.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

// Fields are for the largest disc that the footprint contains, with the least margin that it keeps
// near a tight start or goal and the clearance elsewhere.
// A narrow field covers ways near the shortest, and a wide one long detours too. They span from
// the end of the departure to where the approach begins.
class FieldMaker {
 public:
  FieldMaker(const World& world, const TravelRules& rules, const Robot& robot,
             const Margin& at_start, const Margin& at_goal, double clearance);

  // The map for a footprint that keeps the lesser of the two margins.
  const Obstacles& obstacles() const { return waived_ ? *waived_ : world_->obstacles(); }

  std::shared_ptr<const Passages> passages() const;

  FieldPtr to_goal(bool wide, const Deadline& deadline) const;
  // From another pose than the start, over the passages that the tolls are for.
  FieldPtr to_goal(const Pose& from, const CellCosts& cell_costs, const Deadline& deadline) const;
  HeadingField with_headings(const MotionModel& model, const Pose& from,
                             const CellCosts* cell_costs, const Deadline& deadline) const;
  // One that covers the whole map; null if none is worth keeping, or if it is not connected.
  FieldPtr to_goal(GoalFields& kept, const Deadline& deadline) const;
  FieldPtr to_start(bool wide, const Deadline& deadline) const;
  // A wide field that leads round parked robots; null if none is parked in time to matter. If it
  // is not connected, then the hard ones are sure to bar the way.
  FieldPtr round_parked(const Surroundings& surroundings, int robot, double expected_time,
                        FieldCache* cache, const Deadline& deadline) const;

 private:
  // Of the disc: the footprint's own, unless that is too far off the map.
  Point middle_at(const Pose& pose) const;
  FieldPtr make(const Passages& passages, bool backwards, bool wide,
                const Deadline& deadline) const;

  const World* world_;
  TravelRules rules_;
  Robot robot_;
  double clearance_;
  double radius_;    // of the disc, its margin included
  double offset_;    // of its middle from the rear axle, when it lies as near to that as it can
  double overhang_;  // how far off the map its middle may be
  double leeway_;    // by which parked robots count as smaller, as the margin from them may be less
  std::shared_ptr<const Obstacles> waived_;  // null if neither end is near a wall
};

}  // namespace carchase
