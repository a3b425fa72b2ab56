#include "carchase_core/validation/order_check.hpp"

#include <map>
#include <numeric>

#include "carchase_core/geometry/buckets.hpp"
#include "carchase_core/status.hpp"
#include "carchase_core/validation/order_graph.hpp"
#include "carchase_core/validation/swept_trajectory.hpp"

namespace carchase {
namespace {

// In footprint sizes: the travel of one section, unless that would make too many of them.
constexpr double kSection = 2, kMostSections = 20000;
// The lengths of a rounded trajectory may be off by this share.
constexpr double kLengthSlack = 1e-4;

// A stretch of a trajectory on which the robot comes to no new rule.
struct Section {
  SweptTrajectory::Stretch stretch;
  int robot;
  int slot;  // of the last of those rules
};

std::vector<Section> sections_of(int robot, const SweptTrajectory& trajectory,
                                 double footprint_size, const OrderGraph& graph, double tolerance) {
  std::vector<Section> sections;
  const SweptTrajectory::Mark back = trajectory.back();
  const double longest = std::max(kSection * footprint_size, back.travel / kMostSections);
  // What a reserved robot drove before the plan began is over.
  SweptTrajectory::Mark from = trajectory.at_time(0);
  for (int rule = graph.first_of(robot); rule <= graph.end_of(robot); ++rule) {
    const SweptTrajectory::Mark held =
        rule == graph.end_of(robot)
            ? back
            : trajectory.at_distance(graph[rule].follower_distance - tolerance / 4, from, back);
    const int slot = graph.slot_of(rule > graph.first_of(robot) ? rule - 1 : OrderGraph::kNone);
    // Standing still needs no rule: the robot is then where its next move begins.
    const double travel = held.travel - from.travel;
    for (int left = static_cast<int>(std::ceil(travel / longest)); left > 0; --left) {
      const double next = from.travel + (held.travel - from.travel) / left;
      const SweptTrajectory::Mark to = left == 1 ? held : trajectory.at_travel(next, from, held);
      sections.push_back({trajectory.between(from, to), robot, slot});
      from = to;
    }
  }
  return sections;
}

// Finds sections by place. Each is listed in the bucket of its middle.
class SectionIndex {
 public:
  // Enough of a section to discard most without reading them.
  struct Entry {
    double x, y, radius, end_time;
    int robot, slot;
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
      entry.slot = each.slot;
      entry.section = &each;
    });
  }

  // Visits those that may be within `gap` of the stretch, and are not over before it begins.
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

// Reserved robots keep to their own times, whatever the rules say.
std::vector<bool> obedient(const Problem& problem, std::size_t robots) {
  std::vector<bool> obeys(robots, true);
  std::fill(obeys.begin() + problem.planned(), obeys.begin() + problem.size(), false);
  return obeys;
}

class OrderCheck {
 public:
  OrderCheck(const Problem& problem, const std::vector<CheckedRobot>& robots,
             const PassingOrder& order, const std::vector<bool>& ordered,
             const CheckSettings& settings, const Deadline& deadline)
      : problem_(problem),
        robots_(robots),
        settings_(settings),
        deadline_(deadline),
        graph_(order, obedient(problem, ordered.size())),
        ordered_(ordered),
        trajectories_(problem.size()),
        sections_(problem.size()) {}

  std::vector<OrderFault> run(Workers& workers) {
    // 1. Cut each trajectory into sections at its rules.
    workers.run(problem_.size(), deadline_, [&](int robot, int) {
      deadline_.check();
      if (!ordered_[robot]) return;
      trajectories_[robot] = SweptTrajectory(*robots_[robot].trajectory);
      sections_[robot] = sections_of(robot, trajectories_[robot], problem_.footprint(robot).size(),
                                     graph_, settings_.tolerance);
    });

    // 2. Look for a robot that would wait for ever.
    if (const auto fault = endless_wait()) return {*fault};

    // 3. Look for sections that share floor, and that no chain of rules keeps apart.
    const SectionIndex index(sections_);
    constexpr int kGroup = OrderGraph::kGroup;
    std::vector<std::vector<OrderGraph::Progress>> known(workers.size());
    std::vector<std::map<int, SharedFloor>> unruled(problem_.size());
    workers.run((problem_.size() - 1) / kGroup + 1, deadline_, [&](int group, int worker) {
      const int first = group * kGroup;
      graph_.imply(first, known[worker]);
      for (int leader = first; leader < std::min(first + kGroup, problem_.size()); ++leader)
        unruled[leader] = unruled_followers(leader, index, known[worker]);
    });

    std::vector<OrderFault> faults;
    for (int leader = 0; leader < problem_.size(); ++leader) {
      for (const auto& [follower, place] : unruled[leader]) {
        faults.push_back({"lacks a rule that keeps " + problem_.names[follower] + " from " +
                              decimal(place.second_driven, 2) + " m until " +
                              problem_.names[leader] + " is past " +
                              decimal(place.first_driven, 2) + " m",
                          {leader, follower}});
      }
    }
    return faults;
  }

 private:
  std::optional<OrderFault> endless_wait() const {
    for (int index = 0; index < graph_.end_of(problem_.size() - 1); ++index) {
      const Rule& rule = graph_[index];
      if (rule.leader >= problem_.size()) continue;
      const double length = trajectories_[rule.leader].back().driven;
      if (rule.leader_distance <= length * (1 + kLengthSlack) + 2 * settings_.tolerance) continue;
      return OrderFault{"has " + problem_.names[rule.follower] + " wait until " +
                            problem_.names[rule.leader] + " has driven " +
                            decimal(rule.leader_distance, 3) + " m, but that drives only " +
                            decimal(length, 3) + " m",
                        {rule.leader, rule.follower}};
    }
    if (graph_.cycle().empty()) return std::nullopt;
    std::vector<int> named;
    for (const int robot : graph_.cycle()) {
      if (robot < problem_.size()) named.push_back(robot);
    }
    const std::string who = named.empty() ? "" : " that holds " + list_names(problem_.names, named);
    return OrderFault{"has a cycle" + who, named};
  }

  // The robots that may come to floor which the leader has yet to clear, with one such place each.
  std::map<int, SharedFloor> unruled_followers(
      int leader, const SectionIndex& index, const std::vector<OrderGraph::Progress>& known) const {
    std::map<int, SharedFloor> found;
    const SweptTrajectory& trajectory = trajectories_[leader];
    for (const Section& section : sections_[leader]) {
      deadline_.check();
      const SweptTrajectory::Stretch& own = section.stretch;
      index.for_later(own, settings_.clearance, [&](const SectionIndex::Entry& other) {
        const double passed = known[other.slot][leader % OrderGraph::kGroup];
        const double cleared = passed + settings_.tolerance / 4;
        if (cleared >= own.end.driven || other.robot == leader ||
            std::min(leader, other.robot) >= problem_.planned()) {
          return;
        }
        const SweptTrajectory::Stretch& later = other.section->stretch;
        if (separation(own.cover, later.cover) >= settings_.clearance || found.count(other.robot))
          return;
        const auto place = shared_floor(
            trajectory,
            cleared <= own.begin.driven
                ? own
                : trajectory.between(trajectory.at_distance(cleared, own.begin, own.end), own.end),
            trajectories_[other.robot], later,
            PairGap(robots_[leader], robots_[other.robot], settings_), settings_.tolerance,
            deadline_);
        if (place) found.emplace(other.robot, *place);
      });
    }
    return found;
  }

  const Problem& problem_;
  const std::vector<CheckedRobot>& robots_;
  const CheckSettings& settings_;
  const Deadline& deadline_;
  const OrderGraph graph_;
  const std::vector<bool>& ordered_;
  std::vector<SweptTrajectory> trajectories_;
  std::vector<std::vector<Section>> sections_;
};

}  // namespace

std::vector<OrderFault> order_faults(const Problem& problem,
                                     const std::vector<CheckedRobot>& robots,
                                     const PassingOrder& order, const std::vector<bool>& ordered,
                                     const CheckSettings& settings, Workers& workers,
                                     const Deadline& deadline) {
  return OrderCheck(problem, robots, order, ordered, settings, deadline).run(workers);
}

}  // namespace carchase
