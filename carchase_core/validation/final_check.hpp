// Judges a plan from its samples alone, in continuous time. It uses nothing that the search kept.
#pragma once

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/map/problem.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

struct CheckRules {
  double clearance, start_tolerance;
  double tolerance;  // metres by which any rule may be missed
};

// One rule at each index: the follower waits at its distance until the leader has driven its own.
struct PassingOrder {
  std::vector<std::uint32_t> leader, follower;
  std::vector<double> leader_distance, follower_distance;
};

// The velocity and curvature that a plan states, one for each sample; null if it states none.
struct Rates {
  const double *velocity = nullptr, *curvature = nullptr;
};

// A plan to be judged, with a track and rates for each of the problem's robots.
struct Submission {
  std::vector<Track> tracks;
  std::vector<Rates> rates;
  const PassingOrder* order = nullptr;  // not judged if null
  // Whether the order answers for each robot. Beyond the problem's come those known by name only.
  std::vector<bool> ordered;
};

struct Measures {
  double flowtime = 0, makespan = 0, length = 0, reverse_length = 0;
};

struct Verdict {
  std::vector<std::string> faults;
  std::vector<int> robots_at_fault;
  Measures measures;
};

Verdict check(const Problem& problem, const Submission& plan, const Obstacles& map,
              const CheckRules& rules, Workers& workers, const Deadline& deadline);

}  // namespace carchase
