#include "carchase_core/solvers/cbs.hpp"

#include "carchase_core/solvers/conflict_tree.hpp"

namespace carchase {
namespace {

constexpr int kMostEffort = 3;

Refusal refusal(const Fleet& fleet, const std::string& cause) {
  return {Status::kNoPlan,
          "the conflict tree " + cause + " at " + list_names(fleet.problem.names, fleet.unsettled) +
              "; try solver=auto",
          fleet.unsettled};
}

// Empty if every tree ran out.
Paths solve_batch(Fleet& fleet, int first, int last, Traffic& others, double factor,
                  const Deadline& deadline) {
  for (int effort = 0; effort <= kMostEffort; ++effort) {
    // Two neighbours that drive over each other's starts at once leave neither a way out.
    Pieces holds;
    for (int robot = first; robot < last && effort > 0; ++robot) {
      holds.push_back(fleet.hold_on_start(robot, 8 * (effort - 1) * fleet.step_time(robot)));
    }
    others.add(holds);
    ConflictTree tree(fleet, first, last, others, factor, effort);
    const ConflictTree::Outcome outcome = tree.solve(deadline);
    others.remove(holds);
    if (outcome == ConflictTree::Outcome::kOutOfMemory)
      throw refusal(fleet, "reached its memory limit");
    if (outcome == ConflictTree::Outcome::kExhausted) continue;
    Paths paths;
    for (int robot = first; robot < last; ++robot) paths.push_back(tree.path(robot));
    return paths;
  }
  return {};
}

}  // namespace

// A batch avoids the paths of earlier batches and, for a moment, the starts of later ones. One that
// cannot be solved is joined to the batch before it.
Paths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline) {
  const int size = fleet.settings.batch_size > 0 ? fleet.settings.batch_size : fleet.size();
  Paths paths(fleet.size());
  Pieces holds;
  for (int robot = 0; robot < fleet.size(); ++robot) holds.push_back(fleet.hold_on_start(robot));
  Traffic others = fleet.empty_traffic();
  others.add(holds);

  for (int first = 0, last = 0; first < fleet.size();) {
    if (first == last) {
      for (; last < std::min(first + size, fleet.size()); ++last) others.remove(holds[last]);
    }
    const Paths batch = solve_batch(fleet, first, last, others, factor, deadline);
    if (batch.empty() && first == 0) throw refusal(fleet, "ran out");
    for (const PathPtr& path : batch) others.add((paths[first++] = path)->pieces);
    if (!batch.empty()) continue;
    for (const int end = std::max(0, first - size); first > end;)
      others.remove(paths[--first]->pieces);
  }
  return paths;
}

}  // namespace carchase
