// The open list of the conflict tree, as in focal search (Pearl and Kim, 1982). Among the nodes
// that cost at most `factor` times the lowest bound, it returns the node with the fewest conflicts.
// With a factor of 1, this is plain best-first search.
#pragma once

#include <queue>
#include <tuple>
#include <vector>

namespace carchase {

class FocalQueue {
 public:
  explicit FocalQueue(double factor) : factor_(factor) {}

  bool empty() const { return by_cost_.empty() && focal_.empty(); }

  // Items are numbered from 0 in the order in which they are pushed.
  void push(double bound, double cost, int conflicts) {
    const int item = static_cast<int>(taken_.size());
    taken_.push_back(false);
    by_cost_.push({cost, conflicts, item});
    if (factor_ > 1) by_bound_.push({bound, item});
  }

  // Removes the next item, and returns its number.
  int pop() {
    if (factor_ > 1) {
      while (taken_[by_bound_.top().second]) by_bound_.pop();
      for (; !by_cost_.empty(); by_cost_.pop()) {
        const auto [cost, conflicts, item] = by_cost_.top();
        if (cost > factor_ * by_bound_.top().first) break;
        focal_.push({conflicts, cost, item});
      }
    }
    const int item = focal_.empty() ? std::get<2>(by_cost_.top()) : std::get<2>(focal_.top());
    focal_.empty() ? by_cost_.pop() : focal_.pop();
    taken_[item] = true;
    return item;
  }

 private:
  template <class Entry>
  using Heap = std::priority_queue<Entry, std::vector<Entry>, std::greater<Entry>>;

  double factor_;
  std::vector<bool> taken_;
  Heap<std::pair<double, int>> by_bound_;
  Heap<std::tuple<double, int, int>> by_cost_;
  Heap<std::tuple<int, double, int>> focal_;
};

}  // namespace carchase
