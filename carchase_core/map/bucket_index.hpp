// Finds items by position. Each item is listed in one or more buckets of a grid, and all lists lie
// in one array. An index never changes, so any thread may use it.
#pragma once

#include <numeric>
#include <vector>

#include "carchase_core/geometry/buckets.hpp"

namespace carchase {

template <class Item>
class BucketIndex {
 public:
  BucketIndex() = default;

  // `range_of(buckets, item)` returns the buckets that are to list the item.
  template <class RangeOf>
  BucketIndex(const Buckets& buckets, const std::vector<Item>& items, RangeOf range_of)
      : buckets_(buckets), first_(buckets.size() + 1) {
    const auto for_listings = [&](auto visit) {
      for (auto item = items.rbegin(); item != items.rend(); ++item) {
        buckets.any(range_of(buckets, *item), [&](int bucket) {
          visit(*item, bucket);
          return false;
        });
      }
    };
    for_listings([&](const Item&, int bucket) { ++first_[bucket]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    items_.resize(first_.back());
    for_listings([&](const Item& item, int bucket) { items_[--first_[bucket]] = item; });
  }

  // Calls `visit` with the items of each bucket within `span_x` and `span_y` of the point, in the
  // order in which they were given. Stops and returns true once `visit` does.
  template <class Visit>
  bool any_near(double x, double y, double span_x, double span_y, Visit visit) const {
    const Buckets::Range range = buckets_.around(x, y, span_x, span_y);
    for (int row = range.first_row; row <= range.last_row; ++row) {
      const int* first = &first_[row * buckets_.columns];
      for (int i = first[range.first_column]; i < first[range.last_column + 1]; ++i) {
        if (visit(items_[i])) return true;
      }
    }
    return false;
  }

 private:
  Buckets buckets_{};
  std::vector<int> first_;  // for each bucket, the index of its first entry in items_
  std::vector<Item> items_;
};

}  // namespace carchase
