#include "carchase_core/solvers/cbs/cbs.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"
#include "carchase_core/solvers/cbs/conflict_tree.hpp"

namespace carchase {
namespace {

PlanningError error(const Fleet& fleet, const std::string& cause) {
  return {Status::kNoPlan,
          "the conflict tree " + cause + " at " + list_names(fleet.problem.names, fleet.unsettled) +
              "; try solver=auto",
          fleet.unsettled};
}

// Empty if every tree ran out.
TimedPaths solve_batch(Fleet& fleet, int first, int last, ReservationTable& others, double factor,
                       const Deadline& deadline) {
  for (int effort = 0; effort <= kCbsTuning.most_effort; ++effort) {
    // Two neighbours that drive over each other's starts at once leave neither a way out. So on a
    // retry each holds its start for a while.
    Reservations starts;
    for (int robot = first; robot < last && effort > 0; ++robot) {
      const double steps = kCbsTuning.start_steps_per_effort * (effort - 1);
      starts.push_back(fleet.start_reservation(robot, steps * fleet.step_time(robot)));
    }
    others.add(starts);
    ConflictTree tree(fleet, first, last, others, factor, effort);
    const ConflictTree::Outcome outcome = tree.solve(deadline);
    others.remove(starts);
    if (outcome == ConflictTree::Outcome::kOutOfMemory)
      throw error(fleet, "reached its memory limit");
    if (outcome == ConflictTree::Outcome::kExhausted) continue;
    TimedPaths paths;
    for (int robot = first; robot < last; ++robot) paths.push_back(tree.path(robot));
    return paths;
  }
  return {};
}

}  // namespace

// A batch avoids the paths of earlier batches and, for a moment, the starts of later ones. One that
// cannot be solved is joined to the batch before it.
TimedPaths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline) {
  const int size = fleet.settings.batch_size > 0 ? fleet.settings.batch_size : fleet.size();
  TimedPaths paths(fleet.size());
  Reservations starts;
  for (int robot = 0; robot < fleet.size(); ++robot)
    starts.push_back(fleet.start_reservation(robot));
  ReservationTable others = fleet.empty_table();
  others.add(starts);

  for (int first = 0, last = 0; first < fleet.size();) {
    // 1. Take the next batch, unless the last one has just been enlarged.
    if (first == last) {
      for (; last < std::min(first + size, fleet.size()); ++last) others.remove(starts[last]);
    }

    // 2. Solve it, and hold its paths fixed from now on.
    const TimedPaths batch = solve_batch(fleet, first, last, others, factor, deadline);
    if (batch.empty() && first == 0) throw error(fleet, "ran out");
    for (const TimedPathPtr& path : batch) others.add((paths[first++] = path)->reservations);
    if (!batch.empty()) continue;

    // 3. If that fails, free the robots of the batch before it, and solve both as one.
    for (const int end = std::max(0, first - size); first > end;)
      others.remove(paths[--first]->reservations);
  }
  return paths;
}

}  // namespace carchase
