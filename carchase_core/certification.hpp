// The last step of both `solve` and the live schedule. It reads the samples back, as `check_plan`
// would, and runs the final check on them. No trajectory reaches a caller without passing that
// check.
#pragma once

#include "carchase_core/settings.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/side_room.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct Certificate {
  Measures measures;
  std::vector<SideRoom> room;  // for each trajectory; empty if the clearance is 0
};

// Runs the final check, and returns the plan's measures and side room. Throws a PlanningError if
// the check finds a fault.
//
// `asked` is in the map's coordinates, and `origin` is the map's corner in the frame of the
// samples. The passing order is checked too, unless `order` is null or the clearance is 0.
Certificate certify(const Problem& asked, const Pose& origin,
                    const std::vector<Samples>& trajectories, const PassingOrder* order,
                    const World& world, const Settings& settings, Workers& workers,
                    const Deadline& deadline);

}  // namespace carchase
