// Makes the distance fields that guide one robot's searches.
#pragma once

#include "carchase_core/geometry/vehicle.hpp"
#include "carchase_core/search/field_cache.hpp"
#include "carchase_core/search/margins.hpp"
#include "carchase_core/search/safe_intervals.hpp"
#include "carchase_core/world/world.hpp"

namespace carchase {

// Fields are for the largest disc that the body contains, with the least margin that it ever keeps.
// A narrow field covers ways near the shortest, and a wide one long detours too.
class FieldMaker {
 public:
  FieldMaker(const World& world, const Robot& robot, const Margin& least_margin, double clearance);

  FieldPtr to_goal(bool wide, const Deadline& deadline) const;
  FieldPtr to_start(bool wide, const Deadline& deadline) const;
  // A wide field that leads round parked robots; null if none is parked in time to matter. If it
  // is not connected, then the hard ones are sure to bar the way.
  FieldPtr round_parked(const Surroundings& surroundings, int robot, double expected_time,
                        FieldCache* cache, const Deadline& deadline) const;

 private:
  FieldPtr make(const Passages& passages, const Pose& target, const Pose& source, bool wide,
                const Deadline& deadline) const;

  const World* world_;
  Robot robot_;
  double radius_, overhang_, leeway_;
};

}  // namespace carchase
