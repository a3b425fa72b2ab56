// Conflict-based search on a grid (Sharon, Stern, Felner and Sturtevant, 2015). It shows how to use
// the conflict cache in a search that has nothing to do with cars. It needs only the headers in
// carchase_core/cache.
#pragma once

#include <cstdlib>
#include <map>
#include <optional>
#include <queue>
#include <set>
#include <tuple>

#include "carchase_core/cache/conflict_cache.hpp"

namespace grid_cbs {

struct Agent {
  int start, goal;
};

struct Instance {
  int width, height;
  std::vector<bool> blocked;
  std::vector<Agent> agents;

  int cells() const { return width * height; }
  int distance(int a, int b) const {
    return std::abs(a % width - b % width) + std::abs(a / width - b / width);
  }
};

// If `from` equals `cell`, this is a vertex constraint: the agent must not be in `cell` at `time`.
// Otherwise it is an edge constraint: the agent must not arrive in `cell` from `from` at `time`.
struct Constraint {
  int time, from, cell;

  bool operator<(const Constraint& other) const {
    return std::tie(time, from, cell) < std::tie(other.time, other.from, other.cell);
  }
};

using Constraints = std::set<Constraint>;
using Path = std::vector<int>;  // the cell at each time; empty if there is no path

// A* over cells and times, among paths that arrive by `horizon`.
inline Path shortest_path(const Instance& grid, const Agent& agent, const Constraints& constraints,
                          int horizon) {
  int goal_free = 0;
  for (const Constraint& each : constraints) {
    if (each.cell == agent.goal && each.from == each.cell) goal_free = each.time + 1;
  }
  std::vector<int> before(grid.cells() * (horizon + 1), -1);
  using Entry = std::tuple<int, int, int>;  // f, -time, cell
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  for (open.push({0, 0, agent.start}); !open.empty();) {
    const int time = -std::get<1>(open.top()), cell = std::get<2>(open.top());
    open.pop();
    if (cell == agent.goal && time >= goal_free) {
      Path path(time + 1, cell);
      for (int t = time; t > 0; --t) path[t - 1] = before[t * grid.cells() + path[t]];
      return path;
    }
    for (const int next : {cell, cell - 1, cell + 1, cell - grid.width, cell + grid.width}) {
      if (next < 0 || next >= grid.cells() || grid.distance(cell, next) > 1 || grid.blocked[next])
        continue;
      const int f = time + 1 + grid.distance(next, agent.goal),
                state = (time + 1) * grid.cells() + next;
      if (f > horizon || before[state] >= 0 || constraints.count({time + 1, next, next}) ||
          constraints.count({time + 1, cell, next})) {
        continue;
      }
      before[state] = cell;
      open.push({f, -time - 1, next});
    }
  }
  return {};
}

class Solver {
 public:
  Solver(const Instance& grid, int horizon, bool use_cache, std::size_t capacity = 100000)
      : grid_(grid), horizon_(horizon), use_cache_(use_cache), cache_(capacity) {}

  // Returns the least sum of arrival times, or nothing if no solution is found within `most_nodes`.
  std::optional<int> solve(int most_nodes) {
    std::multimap<int, Node> open;
    const auto add = [&](Node node) {
      int cost = 0;
      for (const Path& path : node.paths) {
        if (path.empty()) return;
        cost += static_cast<int>(path.size()) - 1;
      }
      open.emplace(cost, std::move(node));
    };
    Node root{std::vector<Constraints>(grid_.agents.size()), {}};
    for (std::size_t agent = 0; agent < grid_.agents.size(); ++agent)
      root.paths.push_back(plan(agent, {}));
    for (add(root); !open.empty() && most_nodes-- > 0;) {
      const auto best = open.extract(open.begin());
      const auto branches = first_conflict(best.mapped().paths);
      if (branches.empty()) return best.key();
      for (const auto& [agent, constraint] : branches) {
        Node child = best.mapped();
        child.constraints[agent].insert(constraint);
        child.paths[agent] = plan(agent, child.constraints[agent]);
        add(std::move(child));
      }
    }
    return std::nullopt;
  }

  Path plan(std::size_t index, const Constraints& constraints) {
    const Agent& agent = grid_.agents[index];
    if (!use_cache_) return shortest_path(grid_, agent, constraints, horizon_);
    const auto id_of = [&](const Constraint& each) {
      return (each.time * grid_.cells() + each.from) * grid_.cells() + each.cell;
    };
    // The relevance filter. A constraint matters only if the agent can be in its cell at its time
    // and still reach the goal by the horizon. Constraints on the goal always matter, because the
    // agent stays there beyond the horizon.
    const auto matters = [&](const Constraint& each) {
      return each.cell == agent.goal ||
             (grid_.distance(agent.start, each.cell) <= each.time &&
              each.time + grid_.distance(each.cell, agent.goal) <= horizon_);
    };
    carchase::Fingerprint fingerprint;
    fingerprint.assign(constraints, id_of, matters);
    if (const Path* known = cache_.find(index, fingerprint)) return *known;
    const Path path = shortest_path(grid_, agent, constraints, horizon_);
    cache_.store(index, fingerprint, path, path.size() * sizeof(int));
    return path;
  }

  carchase::CacheCounters counters() const { return cache_.counters(); }

 private:
  struct Node {
    std::vector<Constraints> constraints;
    std::vector<Path> paths;
  };

  // Finds the first conflict, and returns a constraint for each of its two agents. Returns an empty
  // list if there is no conflict.
  std::vector<std::pair<std::size_t, Constraint>> first_conflict(
      const std::vector<Path>& paths) const {
    const auto at = [&](std::size_t agent, int time) {
      return paths[agent][std::min<std::size_t>(time, paths[agent].size() - 1)];
    };
    for (int time = 1; time <= horizon_; ++time) {
      for (std::size_t a = 0; a < paths.size(); ++a) {
        for (std::size_t b = 0; b < a; ++b) {
          const int here = at(a, time), there = at(b, time);
          if (here == there) return {{a, {time, here, here}}, {b, {time, here, here}}};
          if (here == at(b, time - 1) && there == at(a, time - 1)) {
            return {{a, {time, there, here}}, {b, {time, here, there}}};
          }
        }
      }
    }
    return {};
  }

  const Instance& grid_;
  int horizon_;
  bool use_cache_;
  carchase::ConflictCache<std::size_t, Path> cache_;
};

}  // namespace grid_cbs
