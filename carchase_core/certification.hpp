// The last steps of both entry points: nothing reaches a caller but samples that have been read
// back, as `check_plan` would read them, and have passed the final check.
#pragma once

#include "carchase_core/settings.hpp"
#include "carchase_core/timing/samples.hpp"
#include "carchase_core/timing/side_room.hpp"
#include "carchase_core/validation/final_check.hpp"

namespace carchase {

struct Certificate {
  Measures measures;
  std::vector<SideRoom> room;  // for each trajectory; none without a clearance
};

// `asked` is on the map, whose corner is at `origin` in the frame of the samples. The order is
// judged unless it is null or there is no clearance. Throws a PlanningError if the check finds a
// fault.
Certificate certify(const Problem& asked, const Pose& origin,
                    const std::vector<Samples>& trajectories, const PassingOrder* order,
                    const World& world, const Settings& settings, Workers& workers,
                    const Deadline& deadline);

}  // namespace carchase
