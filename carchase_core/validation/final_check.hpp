// The final check, which ends every planning call and is also `check_plan`: whether each robot can
// drive its trajectory, whether it obeys the site's rules, whether anything touches, and whether
// the passing order is safe.
//
// It judges the samples alone, in continuous time, and uses nothing of the search, its reservations
// or the solvers. So a bug in those cannot hide here too.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/rules.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

struct CheckSettings {
  double clearance, start_tolerance;
  double tolerance;  // metres by which any limit may be missed
};

// What a plan states, with a value for each sample; null if it states none.
struct Rates {
  const double *velocity = nullptr, *curvature = nullptr, *speed_limit = nullptr;
};

// A plan to be judged, with a trajectory and rates for each of the problem's robots.
struct Submission {
  // The check asks once for each, from any thread, and keeps only what it needs.
  std::function<Trajectory(int robot)> trajectory;
  std::vector<Rates> rates;
  const PassingOrder* order = nullptr;  // not judged if null
  // Whether the order answers for each robot. Beyond the problem's come those known by name only.
  std::vector<bool> ordered;
};

// Over the planned robots, in seconds and metres. Flowtime is the sum of their arrival times.
struct Measures {
  double flowtime = 0, makespan = 0, length = 0, reverse_length = 0;
};

// The plan is valid if there are no faults. Each is a sentence for the user.
struct Verdict {
  std::vector<std::string> faults;
  std::vector<int> robots_at_fault;
  Measures measures;
};

Verdict check(const Problem& problem, const Submission& plan, const World& world,
              const CheckSettings& settings, Workers& workers, const Deadline& deadline);

}  // namespace carchase
