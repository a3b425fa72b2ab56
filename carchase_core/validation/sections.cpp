#include "carchase_core/validation/sections.hpp"

namespace carchase {
namespace {

using Mark = SweptTrajectory::Mark;

// A section is at most kSection footprint sizes long, unless a trajectory would then have more than
// kMostSections.
constexpr double kSection = 2, kMostSections = 20000;

}  // namespace

std::vector<Section> sections_of(int robot, const SweptTrajectory& trajectory,
                                 double footprint_size, const OrderGraph& graph, double tolerance) {
  std::vector<Section> sections;
  const Mark back = trajectory.back();
  const double longest = std::max(kSection * footprint_size, back.travel / kMostSections);
  // Skip whatever a reserved robot drove before the plan began.
  Mark from = trajectory.find(&Mark::time, 0, trajectory.front(), back);
  for (int rule = graph.first_of(robot); rule <= graph.end_of(robot); ++rule) {
    const Mark at_rule =
        rule == graph.end_of(robot)
            ? back
            : trajectory.find(&Mark::driven, graph[rule].follower_distance - tolerance / 4, from,
                              back);
    const int last = rule > graph.first_of(robot) ? rule - 1 : OrderGraph::kNone;
    // Standing still needs no section of its own: the robot stands where its next move begins.
    const double travel = at_rule.travel - from.travel;
    for (int left = static_cast<int>(std::ceil(travel / longest)); left > 0; --left) {
      const double next = from.travel + (at_rule.travel - from.travel) / left;
      const Mark to = left == 1 ? at_rule : trajectory.find(&Mark::travel, next, from, at_rule);
      sections.push_back({trajectory.between(from, to), robot, last});
      from = to;
    }
  }
  return sections;
}

}  // namespace carchase
