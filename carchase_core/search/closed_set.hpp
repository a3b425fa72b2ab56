// The closed set of Hybrid A*: which cells of position and heading have been visited, and when.
//
// As in SIPP (Phillips and Likhachev, 2011), a visit lasts for as long as the robot could have
// waited in the cell. A node is dropped if it arrives during such a visit.
#pragma once

#include <cstdint>
#include <vector>

#include "carchase_core/search/tuning.hpp"
#include "carchase_core/vehicle/motion_model.hpp"

namespace carchase {

class ClosedSet {
 public:
  using Cell = std::uint64_t;

  // Forgets all visits.
  void begin_search(const MotionModel& model) {
    per_metre_ = 1 / model.primitives.step;
    headings_ = model.primitives.headings;
    step_time_ = model.step_time();
    visits_.clear();
    used_ = 0;
    bits_ = kFirstBits;
    slots_.assign(std::size_t{1} << bits_, Slot{});
  }

  // Returns the cell that contains the pose. Each level halves the cells' size in position and
  // heading. Each level has its own cells, and so do nodes with and without the full margin.
  Cell cell_of(const Pose& pose, int level, bool full_margin) const {
    const double per_metre = per_metre_ * (1 << level);
    const int headings = headings_ << level;
    const auto bits = [](double value, long mask) { return Cell(floor_to_long(value) & mask); };
    return bits(pose.x * per_metre, 0x3fffff) << 40 | bits(pose.y * per_metre, 0x3fffff) << 18 |
           bits(pose.yaw * headings * (0.5 / kPi) + 0.5, headings - 1) << 4 | Cell(level) << 1 |
           full_margin;
  }
  // Nodes that follow an analytic expansion are told apart by their link, not by their pose.
  static Cell cell_of_link(int link) { return Cell{1} << 63 | Cell(link); }

  // True if an earlier visitor could have waited in the cell until `time`. A visitor does not count
  // if it arrived much later than `time`, or with more conflicts.
  bool covers(Cell cell, double time, int conflicts) const {
    for (int i = slots_[slot_of(cell)].visit; i >= 0; i = visits_[i].next) {
      const Visit& visit = visits_[i];
      if (visit.conflicts <= conflicts && time < visit.until &&
          visit.time < kSearchTuning.late_visit_factor * time +
                           kSearchTuning.late_visit_steps * step_time_) {
        return true;
      }
    }
    return false;
  }

  // Records a visit that lasts until `until`, and for at least one step. Returns false, and records
  // nothing, if an earlier visit covers it.
  bool close(Cell cell, double time, double until, int conflicts) {
    if (covers(cell, time, conflicts)) return false;
    if (2 * used_ >= slots_.size()) grow();
    Slot& slot = slots_[slot_of(cell)];
    used_ += slot.visit < 0;
    visits_.push_back(
        {float(time), float(std::max(until, time + step_time_)), conflicts, slot.visit});
    slot = {cell, static_cast<int>(visits_.size()) - 1};
    return true;
  }

 private:
  static constexpr int kFirstBits = 8;

  struct Visit {
    float time, until;
    int conflicts, next;
  };
  // A slot of a hash table with linear probing. `visit` heads the linked list of the cell's visits.
  struct Slot {
    Cell cell = 0;
    int visit = -1;
  };

  std::size_t slot_of(Cell cell) const {
    std::size_t index = cell * 0x9e3779b97f4a7c15 >> (64 - bits_);
    while (slots_[index].visit >= 0 && slots_[index].cell != cell) {
      index = (index + 1) & (slots_.size() - 1);
    }
    return index;
  }

  void grow() {
    spare_.swap(slots_);
    bits_ += bits_ < 16 ? 2 : 1;
    slots_.assign(std::size_t{1} << bits_, Slot{});
    for (const Slot& slot : spare_) {
      if (slot.visit >= 0) slots_[slot_of(slot.cell)] = slot;
    }
  }

  double per_metre_ = 0, step_time_ = 0;
  int headings_ = 0, bits_ = 0;
  std::size_t used_ = 0;
  std::vector<Slot> slots_, spare_;
  std::vector<Visit> visits_;
};

}  // namespace carchase
