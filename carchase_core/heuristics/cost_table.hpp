// The cost of the cheapest curve without obstacles, interpolated from a table. This is the fast
// half of the CAHC paper's hybrid heuristic (To, Nguyen and Pham, arXiv:2512.12243).
//
// The table may overestimate, especially near the goal. docs/benchmarks.md says by how much.
#pragma once

#include <atomic>
#include <memory>

#include "carchase_core/geometry/curves.hpp"

namespace carchase {

// The table has three axes: the distance to the goal, in rings, and the two poses' headings
// relative to the line between them. An entry holds only the cost in excess of the straight line,
// so the table covers any distance. Lengths are in turning radii, so vehicles with the same
// `CurveCosts` share a table. Each entry is computed when it is first read. Thread-safe.
class CostTable {
 public:
  static std::shared_ptr<const CostTable> shared(const CurveCosts& costs);

  explicit CostTable(const CurveCosts& costs);

  // Returns the estimated cost in turning radii, like the cost of a `Curve`.
  double cost(const Pose& from, const Pose& to, double radius) const;
  // Returns the cost that turning through `angle` adds to a long straight drive.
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
  // Each entry is the excess cost plus 1, so that 0 can mean "not yet computed".
  std::unique_ptr<std::atomic<float>[]> entries_;
};

}  // namespace carchase
