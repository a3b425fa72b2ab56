// Caches the exact costs of curves to the goal, by state and fingerprint. This is Algorithm 2 of
// the CAHC paper (To, Nguyen and Pham, arXiv:2512.12243), used with cache=state and cache=paper.
//
// A hit returns exactly the value that would have been computed. Each thread needs its own cache.
#pragma once

#include <vector>

#include "carchase_core/cache/conflict_cache.hpp"
#include "carchase_core/heuristics/relevance_filter.hpp"

namespace carchase {

class CurveCache {
 public:
  // The robot's index, which distinguishes the goals and vehicles that share the cache, and then
  // the pose's x, y and yaw.
  using State = std::array<double, 4>;

  explicit CurveCache(std::size_t capacity) : cache_(capacity) {}

  template <class Matters, class Compute>
  double cost(const State& state, const std::vector<ConstraintSpot>& constraints, Matters matters,
              Compute compute) {
    fingerprint_.assign(constraints, [](const ConstraintSpot& spot) { return spot.id; }, matters);

    if (const double* known = cache_.find(state, fingerprint_)) return *known;
    const double value = compute();
    cache_.store(state, fingerprint_, value);
    return value;
  }

  CacheCounters counters() const { return cache_.counters(); }

 private:
  ConflictCache<State, double> cache_;
  Fingerprint fingerprint_;
};

}  // namespace carchase
