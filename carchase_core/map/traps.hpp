// Tracks the areas that parked robots have cut off from the rest of the map. `Pockets` finds the
// areas for one robot, and this class accumulates them.
#pragma once

#include "carchase_core/map/pockets.hpp"

namespace carchase {

class Traps {
 public:
  Traps(const std::shared_ptr<const Passages>& passages, double radius)
      : passages_(passages), pockets_(passages, radius), cut_off_(passages->size()) {}

  void park(const Box& box) {
    pockets_.find(box);
    for (const int cell : pockets_.cells()) cut_off_[cell] = true;
    pockets_.park(box);
    parked_.push_back(box);
  }

  // Each pocket depends on the robots that parked earlier, so all pockets are recomputed.
  void unpark(const Box& box) {
    std::vector<Box> before;
    before.swap(parked_);
    for (const Box& each : before) pockets_.unpark(each);
    cut_off_.assign(cut_off_.size(), false);
    for (const Box& each : before) {
      if (each.x != box.x || each.y != box.y) park(each);
    }
  }

  // True if any cell under the box has been cut off.
  bool contain(const Box& box) const {
    bool any = false;
    passages_->for_cells_near(box, 0, [&](int cell, double) { any |= cut_off_[cell]; });
    return any;
  }

 private:
  std::shared_ptr<const Passages> passages_;
  Pockets pockets_;
  std::vector<Box> parked_;  // in the order of parking
  std::vector<bool> cut_off_;
};

}  // namespace carchase
