// A hash table from a cell of the search space to the last node closed in it.
#pragma once

#include <cstdint>
#include <vector>

namespace carchase {

class CellTable {
 public:
  void clear() {
    slots_.assign(std::size_t{1} << kFirstBits, Slot{});
    bits_ = kFirstBits;
    used_ = 0;
  }

  // -1 if there is none.
  int find(std::uint64_t cell) const { return slots_[slot_of(cell)].node; }

  // Returns the node that it replaces.
  int put(std::uint64_t cell, int node) {
    if (2 * used_ >= slots_.size()) grow();
    Slot& slot = slots_[slot_of(cell)];
    const int before = slot.node;
    used_ += before < 0;
    slot = {cell, node};
    return before;
  }

 private:
  static constexpr int kFirstBits = 8;

  struct Slot {
    std::uint64_t cell = 0;
    int node = -1;
  };

  std::size_t slot_of(std::uint64_t cell) const {
    std::size_t index = cell * 0x9e3779b97f4a7c15 >> (64 - bits_);
    while (slots_[index].node >= 0 && slots_[index].cell != cell) {
      index = (index + 1) & (slots_.size() - 1);
    }
    return index;
  }

  void grow() {
    spare_.swap(slots_);
    bits_ += bits_ < 16 ? 2 : 1;
    slots_.assign(std::size_t{1} << bits_, Slot{});
    for (const Slot& slot : spare_) {
      if (slot.node >= 0) slots_[slot_of(slot.cell)] = slot;
    }
  }

  std::vector<Slot> slots_, spare_;
  int bits_ = 0;
  std::size_t used_ = 0;
};

}  // namespace carchase
