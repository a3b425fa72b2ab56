// The entry point for planning a whole fleet at once: from a map and robots to a checked plan.
//
// `solve` reports every outcome as a status in its answer, and returns a plan only if the plan has
// passed the final check. Several threads may call it at once and share one `WorldStore`.
#pragma once

#include "carchase_core/cache/counters.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/search_counters.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/side_room.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct Request {
  std::shared_ptr<const MapData> map;
  Pose origin = Pose::at(0, 0, 0);                     // the map's corner, in the caller's frame
  std::vector<std::string> names;                      // of `robots`, and then of `reserved`
  std::vector<Robot> robots;                           // in the caller's frame
  std::vector<Trajectory> reserved;                    // relative to the origin
  std::shared_ptr<const Overlays> overlays = nullptr;  // relative to the origin

  Problem on_the_map() const;
};

struct Answer {
  Status status = Status::kSolved;
  std::string message;
  std::vector<int> robots_at_fault;
  SearchCounters searches;
  CacheCounters cache;

  // The remaining fields are set only if the status is kSolved.
  std::vector<Samples> trajectories;
  std::vector<SideRoom> room;  // for each trajectory; empty if the clearance is 0
  PassingOrder passing_order;
  Measures measures;
  double lower_bound = 0;  // on the flowtime
};

// The request must be well formed: finite poses, positive sizes, at least one robot.
Answer solve(const Request& request, const Settings& settings, WorldStore& worlds,
             const Deadline& deadline);

}  // namespace carchase
