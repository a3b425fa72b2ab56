#include "carchase_core/solvers/cbs/cbs.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"
#include "carchase_core/solvers/cbs/conflict_tree.hpp"

namespace carchase {
namespace {

// Returns the paths of the robots from `first` up to `last`. Returns no paths if the tree runs out
// of nodes at every effort.
TimedPaths solve_batch(Fleet& fleet, int first, int last, ReservationTable& others, double factor,
                       const Deadline& deadline) {
  for (int effort = 0; effort <= kCbsTuning.most_effort; ++effort) {
    // If two neighbours both drive over each other's start at once, neither can get out. So on a
    // retry, each robot reserves its start for a while.
    Reservations starts;
    for (int robot = first; robot < last && effort > 0; ++robot) {
      const double steps = kCbsTuning.start_steps_per_effort * (effort - 1);
      starts.push_back(fleet.start_reservation(robot, steps * fleet.step_time(robot)));
    }
    others.add(starts);
    TimedPaths paths = ConflictTree(fleet, first, last, others, factor, effort).solve(deadline);
    others.remove(starts);
    if (!paths.empty()) return paths;
  }
  return {};
}

}  // namespace

// Each batch avoids the paths of earlier batches and, for the first few steps, the starts of later
// batches. A batch that cannot be solved is merged with the batch before it.
TimedPaths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline) {
  const int size = fleet.settings.batch_size > 0 ? fleet.settings.batch_size : fleet.size();
  TimedPaths paths(fleet.size());
  Reservations starts;
  for (int robot = 0; robot < fleet.size(); ++robot)
    starts.push_back(fleet.start_reservation(robot));
  ReservationTable others = fleet.empty_table();
  others.add(starts);

  for (int first = 0, last = 0; first < fleet.size();) {
    // 1. Take the next batch, unless step 3 has just enlarged the current batch.
    if (first == last) {
      for (; last < std::min(first + size, fleet.size()); ++last) others.remove(starts[last]);
    }

    // 2. Solve the batch, and keep its paths fixed from now on.
    const TimedPaths batch = solve_batch(fleet, first, last, others, factor, deadline);
    if (batch.empty() && first == 0) throw tree_error(fleet, "ran out of nodes");
    for (const TimedPathPtr& path : batch) others.add((paths[first++] = path)->reservations);
    if (!batch.empty()) continue;

    // 3. If that fails, free the robots of the batch before it, and solve both as one.
    for (const int end = std::max(0, first - size); first > end;)
      others.remove(paths[--first]->reservations);
  }
  return paths;
}

}  // namespace carchase
