// What every solver starts from: the robots' searches, each robot's path alone, and the threads.
#pragma once

#include "carchase_core/map/problem.hpp"
#include "carchase_core/search/single_agent_planner.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/workers.hpp"

namespace carchase {

using Paths = std::vector<PathPtr>;

struct Counters {
  std::uint64_t high_level_expanded = 0, low_level_expanded = 0, low_level_searches = 0;
  CacheCounters cache;
};

class Fleet {
 public:
  // Throws a Refusal for unusable starts and goals.
  Fleet(const Problem& robots, const World& world, const Settings& options);

  // Throws a Refusal if a robot cannot reach its goal even alone, or past the reserved robots.
  void plan_alone(const Deadline& deadline);

  int size() const { return problem.planned(); }
  const Navigator& navigator(int robot) const { return navigators_[robot]; }
  // Its best path if only the reserved robots are about.
  const PathPtr& unhindered(int robot) const { return unhindered_[robot]; }
  const std::vector<Claims>& reserved() const { return reserved_; }

  Traffic empty_traffic() const;
  // An errand among the reserved robots, whose other two hard indexes are free.
  Errand errand() const;
  Attempt plan(int robot, const Errand& errand, int worker, const Deadline& deadline);

  // The time that the robot takes for one step of the search: the scale of its costs.
  double step_time(int robot) const;
  // A claim on the robot's start, long enough for it to get going plus `extra` seconds.
  Piece hold_on_start(int robot, double extra = 0) const;

  // What a robot that has no path yet is likely to need in order to leave: see Navigator::getaway.
  Pieces getaway(int robot, const std::optional<Pose>& place, std::size_t steps, double release,
                 const Deadline& deadline) {
    return navigators_[robot].getaway(place, steps, release, workspaces_[0], deadline);
  }

  // For a cache that is being dropped: its size counts only if it is the largest so far.
  void count_past_cache(const CacheCounters& past);
  Counters counters() const;

  const Problem& problem;
  const Settings& settings;
  Workers workers;

  std::uint64_t high_level_expanded = 0;
  // The robots that are holding things up, for the message if time runs out.
  std::vector<int> unsettled;

 private:
  void make_caches();
  void pass_reserved(int robot, const Deadline& deadline);

  SearchContext context_;
  std::vector<Claims> reserved_;
  Traffic reserved_traffic_;
  std::vector<Navigator> navigators_;
  std::vector<Workspace> workspaces_;
  Paths unhindered_;
  CacheCounters past_caches_;
};

}  // namespace carchase
