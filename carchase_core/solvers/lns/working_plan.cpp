#include "carchase_core/solvers/lns/working_plan.hpp"

#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

WorkingPlan::WorkingPlan(const Fleet& fleet)
    : paths_(fleet.size()),
      placeholders_(fleet.size()),
      table_(fleet.empty_table()),
      partners_(fleet.size()),
      met_any_(fleet.size()) {}

std::vector<int> WorkingPlan::robots_in_conflict() const {
  std::vector<int> robots;
  for (std::size_t robot = 0; robot < partners_.size(); ++robot) {
    if (!partners_[robot].empty()) robots.push_back(static_cast<int>(robot));
  }
  return robots;
}

void WorkingPlan::place(int robot, TimedPathPtr path) {
  const std::vector<int> met = conflicting_robots(*path, table_);
  place(robot, std::move(path), met);
}

void WorkingPlan::place(int robot, TimedPathPtr path, const std::vector<int>& met) {
  clear(robot);
  met_any_[robot] = !met.empty();
  for (const int other : met) {
    if (!paths_[other]) continue;
    partners_[robot].push_back(other);
    partners_[other].push_back(robot);
    ++conflicts_;
  }
  table_.add(path->reservations);
  paths_[robot] = std::move(path);
}

void WorkingPlan::reserve(Reservations placeholder) {
  const int robot = placeholder.front().robot;
  clear(robot);
  table_.add(placeholders_[robot] = std::move(placeholder));
}

void WorkingPlan::clear(int robot) {
  table_.remove(placeholders_[robot]);
  if (paths_[robot]) table_.remove(paths_[robot]->reservations);
  placeholders_[robot].clear();
  paths_[robot] = nullptr;
  for (const int other : partners_[robot]) {
    std::vector<int>& theirs = partners_[other];
    theirs.erase(std::find(theirs.begin(), theirs.end(), robot));
    --conflicts_;
  }
  partners_[robot].clear();
}

}  // namespace carchase
