// Solves one crossing with and without the cache. From the repository's root:
//   c++ -std=c++17 -O2 -I. examples/grid_cbs/main.cpp -o grid_cbs && ./grid_cbs
#include <iostream>

#include "examples/grid_cbs/grid_cbs.hpp"

int main() {
  constexpr int kSide = 7;
  grid_cbs::Instance grid{kSide, kSide, std::vector<bool>(kSide * kSide), {}};
  for (const int lane : {1, 3, 5}) {
    grid.agents.push_back({lane * kSide, lane * kSide + kSide - 1});
    grid.agents.push_back({lane, (kSide - 1) * kSide + lane});
  }
  std::optional<int> costs[2];
  for (const bool use_cache : {false, true}) {
    grid_cbs::Solver solver(grid, 4 * kSide, use_cache);
    costs[use_cache] = solver.solve(100000);
    std::cout << "cache " << (use_cache ? "on" : "off") << ": cost "
              << costs[use_cache].value_or(-1) << ", " << solver.counters().hits << " hits in "
              << solver.counters().lookups << " lookups\n";
  }
  return costs[0] && costs[0] == costs[1] ? 0 : 1;
}
