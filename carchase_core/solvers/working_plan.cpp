#include "carchase_core/solvers/working_plan.hpp"

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

WorkingPlan::WorkingPlan(const Fleet& fleet)
    : paths_(fleet.size()),
      holds_(fleet.size()),
      traffic_(fleet.empty_traffic()),
      partners_(fleet.size()) {}

std::vector<int> WorkingPlan::robots_in_conflict() const {
  std::vector<int> robots;
  for (std::size_t robot = 0; robot < partners_.size(); ++robot) {
    if (!partners_[robot].empty()) robots.push_back(static_cast<int>(robot));
  }
  return robots;
}

void WorkingPlan::place(int robot, PathPtr path) {
  clear(robot);
  for (const int other : robots_met(*path, traffic_)) {
    if (!paths_[other]) continue;
    partners_[robot].push_back(other);
    partners_[other].push_back(robot);
    ++conflicts_;
  }
  traffic_.add(path->pieces);
  paths_[robot] = std::move(path);
}

void WorkingPlan::hold(Pieces claims) {
  const int robot = claims.front().robot;
  clear(robot);
  traffic_.add(holds_[robot] = std::move(claims));
}

void WorkingPlan::clear(int robot) {
  traffic_.remove(holds_[robot]);
  if (paths_[robot]) traffic_.remove(paths_[robot]->pieces);
  holds_[robot].clear();
  paths_[robot] = nullptr;
  for (const int other : partners_[robot]) {
    std::vector<int>& theirs = partners_[other];
    theirs.erase(std::find(theirs.begin(), theirs.end(), robot));
    --conflicts_;
  }
  partners_[robot].clear();
}

}  // namespace carchase
