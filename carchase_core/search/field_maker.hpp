// Makes the distance fields that guide one robot's searches. A field that is not connected proves
// that the robot has no path.
#pragma once

#include "carchase_core/map/heading_field.hpp"
#include "carchase_core/map/waived_obstacles.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/search/field_cache.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

// A field treats the robot as the largest disc that fits in its footprint. The disc keeps the
// robot's smallest margin near a tight start or goal, and the full clearance elsewhere.
//
// A narrow field covers only routes near the shortest, and a wide field covers long detours too.
// Both reach from the end of the straight departure to the beginning of the straight approach.
class FieldMaker {
 public:
  FieldMaker(const World& world, const TravelRules& rules, const Robot& robot,
             const Margin& at_start, const Margin& at_goal, double clearance);

  // Returns the map as seen by a footprint that keeps the smaller of the start's and goal's
  // margins.
  const Obstacles& obstacles() const { return waived_ ? *waived_ : world_->obstacles(); }

  std::shared_ptr<const Passages> passages() const;

  FieldPtr to_goal(bool wide, const Deadline& deadline) const;
  // Returns a field for a trip from `from` instead of the start, with extra costs on some cells.
  FieldPtr to_goal(const Pose& from, const CellCosts& cell_costs, const Deadline& deadline) const;
  HeadingField with_headings(const MotionModel& model, const Pose& from,
                             const CellCosts& cell_costs, const Deadline& deadline) const;
  // Returns a cached field that covers the whole map. Returns null if such a field is not worth
  // caching, or if it does not reach the start.
  FieldPtr to_goal(GoalFields& kept, const Deadline& deadline) const;
  FieldPtr to_start(bool wide, const Deadline& deadline) const;
  // Returns a wide field that leads round parked robots, or null if none parks soon enough to
  // matter. If the field is not connected, hard reservations are certain to block every route.
  FieldPtr round_parked(const Surroundings& surroundings, int robot, double expected_time,
                        FieldCache* cache, const Deadline& deadline) const;

 private:
  // Returns the disc's centre. That is the footprint's centre, unless it is too far off the map.
  Point middle_at(const Pose& pose) const;
  FieldPtr make(const Passages& passages, bool backwards, bool wide,
                const Deadline& deadline) const;

  const World* world_;
  TravelRules rules_;
  Robot robot_;
  double clearance_;
  double radius_;    // the disc's radius, including its margin
  double offset_;    // metres from the rear axle to the disc's centre, at their nearest
  double overhang_;  // metres by which the disc's centre may be off the map
  // Metres by which parked robots are shrunk, as the margin from robots may be smaller than that
  // from walls.
  double leeway_;
  std::shared_ptr<const Obstacles> waived_;  // null if neither end is near a wall
};

}  // namespace carchase
