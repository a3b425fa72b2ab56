// Applies the site's rules to one vehicle during planning. It says which moves are allowed, how
// fast they may be driven, and what they cost in addition to their duration.
#pragma once

#include "carchase_core/geometry/sweep.hpp"
#include "carchase_core/map/site_rules.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/vehicle/motion_model.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

class TravelRules {
 public:
  TravelRules() = default;
  // `site` may be null.
  TravelRules(const SiteRules* site, const Vehicle& vehicle, const Settings& settings);

  // Returns the rules for a search from the goal, which judge each move as if time ran backwards.
  TravelRules backwards() const;

  // True if the site has any rules. The methods below may be called only if it has.
  bool any() const { return site_ != nullptr; }
  const SiteRules& site() const { return *site_; }

  // True if no one-way zone forbids the move.
  bool allows(const Pose& from, const Clothoid& clothoid) const;
  // Returns the lowest speed limit within the clearance of the move, since the robot may be that
  // far off its path. Returns infinity if the vehicle cannot exceed the limit anyway.
  double speed_limit(const Pose& from, const Clothoid& clothoid) const;
  // Sets the step's `speed_limit` and `extra_cost`. Returns false if the step is forbidden.
  bool judge(const Pose& from, Step& step, const MotionModel& model) const;

  // For distance fields: returns the factor, 1 or more, on the cost of driving at a point.
  double weight_at(const Point& point) const;
  // For distance fields: returns the metres that a straight move goes against a one-way zone.
  double wrong_way(const Point& from, const Point& to) const;

 private:
  bool leads_against(const ZoneIndex::Entry& zone, const Pose& from, const Clothoid& clothoid,
                     int halvings) const;

  const SiteRules* site_ = nullptr;
  Vehicle vehicle_{};
  double clearance_ = 0, cost_penalty_ = 0;
  int sense_ = 1;  // -1 if time runs backwards
};

}  // namespace carchase
