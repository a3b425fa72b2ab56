// Cuts trajectories into sections at their rules, and indexes the sections by position.
#pragma once

#include "carchase_core/map/bucket_index.hpp"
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
    std::vector<Entry> entries;
    double right = -kInfinity, top = -kInfinity;
    for (const std::vector<Section>& sections : by_robot) {
      for (const Section& each : sections) {
        const Box& cover = each.stretch.cover;
        entries.push_back({cover.x, cover.y, cover.radius(), each.stretch.end.time, each.robot,
                           each.rule, &each});
        left_ = std::min(left_, cover.x);
        bottom_ = std::min(bottom_, cover.y);
        right = std::max(right, cover.x);
        top = std::max(top, cover.y);
        widest_ = std::max(widest_, cover.radius());
      }
    }
    if (widest_ == 0) return;
    entries_ = {Buckets::over(right - left_, top - bottom_, widest_ / 2, 512), entries,
                [&](const Buckets& buckets, const Entry& entry) {
                  return buckets.around(entry.x - left_, entry.y - bottom_, 0, 0);
                }};
  }

  // Visits the sections that may be within `gap` of the stretch, except those that end before the
  // stretch begins.
  template <class Visit>
  void for_later(const SweptTrajectory::Stretch& stretch, double gap, Visit visit) const {
    const Box& box = stretch.cover;
    const auto visit_if_near = [&](const Entry& entry) {
      const double dx = entry.x - box.x, dy = entry.y - box.y, reach = entry.radius + gap;
      if ((entry.end_time >= stretch.begin.time) &
          (std::abs(box.cos * dx + box.sin * dy) < box.half_length + reach) &
          (std::abs(box.cos * dy - box.sin * dx) < box.half_width + reach)) {
        visit(entry);
      }
      return false;
    };
    entries_.any_near(box.x - left_, box.y - bottom_, box.half_span_x() + gap + widest_,
                      box.half_span_y() + gap + widest_, visit_if_near);
  }

 private:
  double left_ = kInfinity, bottom_ = kInfinity, widest_ = 0;
  BucketIndex<Entry> entries_;
};

}  // namespace carchase
