// The site's rules as they bind one vehicle while it is planned: which moves it may make, how fast,
// and what they cost beyond their time.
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

  // For searching from the goal: each move is judged as if driven the other way.
  TravelRules backwards() const;

  // The rest is only for a site that has any.
  bool any() const { return site_ != nullptr; }
  const SiteRules& site() const { return *site_; }

  // Whether no one-way zone forbids it.
  bool allows(const Pose& from, const Clothoid& clothoid) const;
  // The lowest limit within the clearance of it, since the robot may be that far off its path.
  // Infinite if the vehicle could not exceed it.
  double speed_limit(const Pose& from, const Clothoid& clothoid) const;
  // Fills in the speed limit and toll of a step. Returns whether it is allowed.
  bool judge(const Pose& from, Step& step, const MotionModel& model) const;

  // For distance fields: by what factor driving is dearer at a point, and by how many metres a
  // straight move leads against a one-way zone.
  double weight_at(const Point& point) const;
  double wrong_way(const Point& from, const Point& to) const;

 private:
  bool leads_against(const ZoneIndex::Entry& zone, const Pose& from, const Clothoid& clothoid,
                     int halvings) const;

  const SiteRules* site_ = nullptr;
  Vehicle vehicle_{};
  double clearance_ = 0, cost_penalty_ = 0;
  int sense_ = 1;  // of time
};

}  // namespace carchase
