// The open list of Hybrid A*, with one heap for each refinement level of the motion primitives.
//
// A fine move goes first only if its priority is better than that of every coarse move, and fine
// moves get at most a fixed share of the work. So the search refines a tight spot at once, while
// refining a dead end slows it by at most a constant factor.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "carchase_core/search/tuning.hpp"
#include "carchase_core/vehicle/motion_primitives.hpp"

namespace carchase {

class OpenList {
 public:
  // Empties the list. From then on, `handicap` is added to an item's priority for each level.
  void clear(double handicap) {
    for (auto& heap : heaps_) heap.clear();
    closed_.fill(0);
    handicap_ = static_cast<float>(handicap);
    deepest_ = 0;
  }

  void push(int level, double priority, int item) {
    auto& heap = heaps_[level];
    heap.push_back({handicapped(priority, level), item});
    std::push_heap(heap.begin(), heap.end());
    deepest_ = std::max(deepest_, level);
  }

  // Recomputes the priority of every item.
  template <class PriorityOf>
  void reorder(PriorityOf priority_of) {
    for (int level = 0; level <= deepest_; ++level) {
      for (Entry& entry : heaps_[level])
        entry.priority = handicapped(priority_of(entry.item), level);
      std::make_heap(heaps_[level].begin(), heaps_[level].end());
    }
  }

  void count_closed(int level) { ++closed_[level]; }

  // Removes and returns the item with the lowest priority value, among the levels that are within
  // their share of the work. Returns -1 if the list is empty.
  int pop() {
    int best = heaps_[0].empty() ? -1 : 0;
    for (int level = 1; level <= deepest_; ++level) {
      if (heaps_[level].empty()) continue;
      if (best < 0 || (within_share(level, best) && heaps_[best].front() < heaps_[level].front())) {
        best = level;
      }
    }
    if (best < 0) return -1;
    auto& heap = heaps_[best];
    std::pop_heap(heap.begin(), heap.end());
    const int item = heap.back().item;
    heap.pop_back();
    return item;
  }

 private:
  struct Entry {
    float priority;
    int item;

    bool operator<(const Entry& other) const { return priority > other.priority; }
  };

  float handicapped(double priority, int level) const {
    return static_cast<float>(priority) + handicap_ * static_cast<float>(level);
  }

  bool within_share(int level, int coarser) const {
    return closed_[level] * kSearchTuning.coarse_nodes_per_fine <=
           closed_[coarser] + kSearchTuning.free_coarse_nodes;
  }

  std::array<std::vector<Entry>, kFinestLevel + 1> heaps_;
  std::array<long, kFinestLevel + 1> closed_{};
  float handicap_ = 0;
  int deepest_ = 0;
};

}  // namespace carchase
