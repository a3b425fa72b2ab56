// The final check, which ends every planning call and also implements `check_plan`. It checks that
// each robot can drive its trajectory and obeys the site's rules, that nothing touches, and that
// the passing order is safe.
//
// It judges the samples alone, in continuous time. It does not use the search, the reservation
// table or the solvers, so a bug in those cannot make it miss a fault.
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

// The columns that a plan states, with one value for each sample. A column that it omits is null.
struct Rates {
  const double *velocity = nullptr, *curvature = nullptr, *speed_limit = nullptr;
};

// A plan to be judged, with a trajectory and rates for each of the problem's robots.
struct Submission {
  // The check calls this once for each robot, from any thread, and keeps only what it needs.
  std::function<Trajectory(int robot)> trajectory;
  std::vector<Rates> rates;
  const PassingOrder* order = nullptr;  // not judged if null
  // For each robot, whether the passing order covers it. After the problem's robots come those that
  // the order names but that have no trajectory.
  std::vector<bool> ordered;
};

// Totals over the planned robots, in seconds and metres. Flowtime is the sum of their arrival
// times.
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
