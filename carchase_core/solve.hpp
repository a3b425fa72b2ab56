// The one entry point of the core.
#pragma once

#include "carchase_core/solvers/fleet.hpp"
#include "carchase_core/trajectory/sampling.hpp"
#include "carchase_core/trajectory/side_room.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct Request {
  std::shared_ptr<const MapData> map;
  Pose origin;  // the map's corner, in the caller's frame
  std::vector<std::string> names;
  std::vector<Robot> robots;    // in the caller's frame
  std::vector<Track> reserved;  // relative to the origin

  Problem on_the_map() const;
};

struct Answer {
  Status status = Status::kSolved;
  std::string message;
  std::vector<int> robots_at_fault;

  std::vector<Samples> trajectories;
  std::vector<SideRoom> room;  // for each trajectory; none without a clearance
  PassingOrder passing_order;
  Measures measures;
  double lower_bound = 0;
  Counters counters;
};

// The request must be well formed: finite poses, positive sizes, at least one robot.
Answer solve(const Request& request, const Settings& settings, WorldStore& worlds,
             const Deadline& deadline);

}  // namespace carchase
