// Cuts trajectories into sections at their rules, and indexes the sections by position.
#pragma once

#include <numeric>

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/validation/order_graph.hpp"
#include "carchase_core/validation/swept_trajectory.hpp"

namespace carchase {

// A stretch of a trajectory on which the robot comes to no new rule.
struct Section {
  SweptTrajectory::Stretch stretch;
  int robot;
  int rule;  // the last rule that the robot passes before this section, or OrderGraph::kNone
};

std::vector<Section> sections_of(int robot, const SweptTrajectory& trajectory,
                                 double footprint_size, const OrderGraph& graph, double tolerance);

// Finds sections by position. Each section is listed in the bucket that contains its middle.
class SectionIndex {
 public:
  // A summary of a section. It lets a query discard most sections without reading them.
  struct Entry {
    double x, y, radius, end_time;
    int robot, rule;
    const Section* section;
  };

  explicit SectionIndex(const std::vector<std::vector<Section>>& by_robot) {
    double right = -kInfinity, top = -kInfinity;
    for_all(by_robot, [&](const Section&, const Box& cover) {
      left_ = std::min(left_, cover.x);
      bottom_ = std::min(bottom_, cover.y);
      right = std::max(right, cover.x);
      top = std::max(top, cover.y);
      widest_ = std::max(widest_, cover.radius());
    });
    if (widest_ == 0) return;
    buckets_ = Buckets::over(right - left_, top - bottom_, widest_ / 2, 512);
    first_.resize(buckets_.size() + 1);
    const auto bucket = [&](const Box& box) {
      return buckets_.index(box.x - left_, box.y - bottom_);
    };
    for_all(by_robot, [&](const Section&, const Box& cover) { ++first_[bucket(cover)]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    entries_.resize(first_.back());
    for_all(by_robot, [&](const Section& each, const Box& cover) {
      Entry& entry = entries_[--first_[bucket(cover)]];
      entry.x = cover.x;
      entry.y = cover.y;
      entry.radius = cover.radius();
      entry.end_time = each.stretch.end.time;
      entry.robot = each.robot;
      entry.rule = each.rule;
      entry.section = &each;
    });
  }

  // Visits the sections that may be within `gap` of the stretch, except those that end before the
  // stretch begins.
  template <class Visit>
  void for_later(const SweptTrajectory::Stretch& stretch, double gap, Visit visit) const {
    const Box& box = stretch.cover;
    const Buckets::Range range =
        buckets_.around(box.x - left_, box.y - bottom_, box.half_span_x() + gap + widest_,
                        box.half_span_y() + gap + widest_);
    for (int row = range.first_row; row <= range.last_row; ++row) {
      const int* first = &first_[row * buckets_.columns];
      for (int i = first[range.first_column]; i < first[range.last_column + 1]; ++i) {
        const Entry& entry = entries_[i];
        const double dx = entry.x - box.x, dy = entry.y - box.y, reach = entry.radius + gap;
        if ((entry.end_time >= stretch.begin.time) &
            (std::abs(box.cos * dx + box.sin * dy) < box.half_length + reach) &
            (std::abs(box.cos * dy - box.sin * dx) < box.half_width + reach)) {
          visit(entry);
        }
      }
    }
  }

 private:
  template <class Visit>
  static void for_all(const std::vector<std::vector<Section>>& by_robot, Visit visit) {
    for (const auto& sections : by_robot) {
      for (const Section& section : sections) visit(section, section.stretch.cover);
    }
  }

  double left_ = kInfinity, bottom_ = kInfinity, widest_ = 0;
  Buckets buckets_{};
  std::vector<int> first_;  // per bucket, into entries_
  std::vector<Entry> entries_;
};

}  // namespace carchase
