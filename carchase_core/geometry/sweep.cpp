#include "carchase_core/geometry/sweep.hpp"

#include <tuple>

namespace carchase {
namespace {

struct Part {
  Sweep sweep;
  Box cover;
  int halvings;

  Part(const Sweep& whole, int left)
      : sweep(whole), cover(whole.cover()), halvings(whole.arc.turn == 0 ? 0 : left) {}
  Part half(int side) const { return {sweep.half(side), halvings - 1}; }
};

bool meet(const Part& a, const Part& b, double gap) {
  if (!closer_than(a.cover, b.cover, gap)) return false;
  if (a.halvings + b.halvings == 0 || closer_than(a.sweep.core(), b.sweep.core(), gap)) return true;
  if (a.halvings >= b.halvings) return meet(a.half(1), b, gap) || meet(a.half(-1), b, gap);
  return meet(a, b.half(1), gap) || meet(a, b.half(-1), gap);
}

}  // namespace

bool sweeps_meet(const Sweep& a, const Sweep& b, double gap, int halvings) {
  const bool in_order = std::tie(a.middle.x, a.middle.y) < std::tie(b.middle.x, b.middle.y);
  return meet({in_order ? a : b, halvings}, {in_order ? b : a, halvings}, gap - kRounding);
}

}  // namespace carchase
