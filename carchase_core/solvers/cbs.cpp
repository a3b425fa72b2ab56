#include "carchase_core/solvers/cbs.hpp"

#include "carchase_core/solvers/conflict_tree.hpp"

namespace carchase {
namespace {

constexpr int kMostEffort = 3;

}  // namespace

// A batch avoids the paths of earlier batches and, for a moment, the starts of later ones. One that
// cannot be solved is tried harder, and then together with the batch before it.
Paths solve_by_conflict_tree(Fleet& fleet, double factor, const Deadline& deadline) {
  const int size = fleet.settings.batch_size > 0 ? fleet.settings.batch_size : fleet.size();
  Paths paths(fleet.size());
  Pieces holds;
  for (int robot = 0; robot < fleet.size(); ++robot) holds.push_back(fleet.hold_on_start(robot));
  Traffic others = fleet.empty_traffic();
  others.add(holds);

  for (int first = 0, last = 0, effort = 0; first < fleet.size();) {
    if (first == last) {
      for (; last < std::min(first + size, fleet.size()); ++last) others.remove(holds[last]);
    }
    ConflictTree tree(fleet, first, last, others, factor, effort);
    const ConflictTree::Outcome outcome = tree.solve(deadline);
    if (outcome == ConflictTree::Outcome::kSolved) {
      for (; first < last; ++first) others.add((paths[first] = tree.path(first))->pieces);
      effort = 0;
    } else if (outcome == ConflictTree::Outcome::kOutOfMemory ||
               (first == 0 && effort == kMostEffort)) {
      const bool full = outcome == ConflictTree::Outcome::kOutOfMemory;
      throw Refusal{Status::kNoPlan,
                    std::string("the conflict tree ") +
                        (full ? "reached its memory limit" : "ran out") + " at " +
                        list_names(fleet.problem.names, fleet.unsettled) + "; try solver=auto",
                    fleet.unsettled};
    } else if (effort < kMostEffort) {
      ++effort;
    } else {
      for (const int end = std::max(0, first - size); first > end;)
        others.remove(paths[--first]->pieces);
      effort = 0;
    }
  }
  return paths;
}

}  // namespace carchase
