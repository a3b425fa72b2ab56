// The one entry point of the core: from a map and robots to a checked plan.
//
// Every outcome is a status in the answer. A plan is returned only if it has passed the final
// check. Several threads may call at once, with one `WorldStore`.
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
  std::shared_ptr<const Overlays> overlays = nullptr;  // likewise

  Problem on_the_map() const;
};

struct Answer {
  Status status = Status::kSolved;
  std::string message;
  std::vector<int> robots_at_fault;
  SearchCounters searches;
  CacheCounters cache;

  // Only if it is solved:
  std::vector<Samples> trajectories;
  std::vector<SideRoom> room;  // for each trajectory; none without a clearance
  PassingOrder passing_order;
  Measures measures;
  double lower_bound = 0;  // on the flowtime
};

// The request must be well formed: finite poses, positive sizes, at least one robot.
Answer solve(const Request& request, const Settings& settings, WorldStore& worlds,
             const Deadline& deadline);

}  // namespace carchase
