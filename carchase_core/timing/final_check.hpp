// Judges a plan from its samples alone, in continuous time. It uses nothing that the search kept.
#pragma once

#include "carchase_core/workers.hpp"
#include "carchase_core/world/obstacles.hpp"
#include "carchase_core/world/problem.hpp"

namespace carchase {

struct CheckRules {
  double clearance, start_tolerance;
  double tolerance;  // metres by which any rule may be missed
};

struct Measures {
  double flowtime = 0, makespan = 0, length = 0, reverse_length = 0;
};

struct Verdict {
  std::vector<std::string> faults;
  std::vector<int> robots_at_fault;
  Measures measures;
};

// `tracks` are those of the problem's robots.
Verdict check(const Problem& problem, const std::vector<Track>& tracks, const Obstacles& map,
              const CheckRules& rules, Workers& workers, const Deadline& deadline);

}  // namespace carchase
