// The cost of the cheapest curve on an empty floor, interpolated from a table: the fast half of the
// CAHC paper's hybrid heuristic (To, Nguyen and Pham, arXiv:2512.12243).
//
// It may overestimate, most of all near the goal; docs/cache.md says by how much.
#pragma once

#include <atomic>
#include <memory>

#include "carchase_core/geometry/curves.hpp"

namespace carchase {

// Lengths are in turning radii, so vehicles with the same costs share a table. Its axes are the
// nearness of the goal and the two headings relative to the line between the poses, and it holds
// the cost beyond that of the straight line, so it serves any distance. Entries are worked out when
// first read, by any thread.
class CostTable {
 public:
  static std::shared_ptr<const CostTable> shared(const CurveCosts& costs);

  explicit CostTable(const CurveCosts& costs);

  // In turning radii, like the cost of a `Curve`.
  double cost(const Pose& from, const Pose& to, double radius) const;
  // The cost, beyond the distance, of turning through `angle` before a long straight.
  double turning_cost(double angle) const;

 private:
  static constexpr int kRings = 24, kAngles = 48;

  float entry(int ring, int from, int to) const {
    const int index = (ring * kAngles + from) * kAngles + to;
    const float known = entries_[index].load(std::memory_order_relaxed);
    return known > 0 ? known : work_out(index);
  }
  float work_out(int index) const;

  CurveCosts costs_;
  double straight_;
  // One more than the extra cost, so that 0 can mean unknown.
  std::unique_ptr<std::atomic<float>[]> entries_;
};

}  // namespace carchase
