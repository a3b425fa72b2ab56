// The grid example finds the same optimal costs with the cache on and off.
#include <numeric>

#include "carchase_core/solvers/random.hpp"
#include "examples/grid_cbs/grid_cbs.hpp"
#include "test/core/helpers/expect.hpp"

using namespace grid_cbs;

namespace {

constexpr int kSide = 6, kHorizon = 16;

Instance random_instance(carchase::Random& random) {
  Instance grid{kSide, kSide, std::vector<bool>(kSide * kSide), {}};
  std::vector<int> cells(grid.cells());
  std::iota(cells.begin(), cells.end(), 0);
  random.shuffle(cells);
  for (int i = 0; i < 4; ++i) grid.blocked[cells[i]] = true;
  for (int i = 4; i < 16; i += 2) grid.agents.push_back({cells[i], cells[i + 1]});
  return grid;
}

// In a row of three with a bay below its middle, one agent needs two extra moves and one a wait.
void a_swap_has_its_known_cost() {
  const Instance grid{3, 2, {false, false, false, true, false, true}, {{0, 2}, {2, 0}}};
  for (const bool use_cache : {false, true})
    EXPECT(Solver(grid, kHorizon, use_cache).solve(1000) == 7);
}

void costs_do_not_depend_on_the_cache() {
  carchase::Random random(1);
  int solved = 0;
  std::uint64_t hits = 0;
  for (int round = 0; round < 100; ++round) {
    const Instance grid = random_instance(random);
    Solver cached(grid, kHorizon, true, round % 2 ? 8 : 100000);
    const std::optional<int> cost = Solver(grid, kHorizon, false).solve(500);
    EXPECT(cached.solve(500) == cost);
    solved += cost.has_value();
    hits += cached.counters().hits;
  }
  EXPECT(solved > 70 && hits > 1000);
}

void the_filter_drops_only_what_cannot_matter() {
  carchase::Random random(2);
  const Instance grid = random_instance(random);
  Solver cached(grid, kHorizon, true), fresh(grid, kHorizon, false);
  for (int round = 0; round < 5000; ++round) {
    const int cell = random.below(grid.cells());
    const Constraints constraints{{1 + random.below(kHorizon), cell, cell}};
    EXPECT(cached.plan(round % 2, constraints) == fresh.plan(round % 2, constraints));
  }
  EXPECT(cached.counters().constraints_kept < cached.counters().constraints_seen * 0.9);
}

}  // namespace

int main() {
  a_swap_has_its_known_cost();
  costs_do_not_depend_on_the_cache();
  the_filter_drops_only_what_cannot_matter();
}
