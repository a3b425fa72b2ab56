#include "carchase_core/validation/sections.hpp"

namespace carchase {
namespace {

// In footprint sizes: the travel of one section, unless that would make too many of them.
constexpr double kSection = 2, kMostSections = 20000;

}  // namespace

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
    const int last = rule > graph.first_of(robot) ? rule - 1 : OrderGraph::kNone;
    // Standing still needs no rule: the robot is then where its next move begins.
    const double travel = held.travel - from.travel;
    for (int left = static_cast<int>(std::ceil(travel / longest)); left > 0; --left) {
      const double next = from.travel + (held.travel - from.travel) / left;
      const SweptTrajectory::Mark to = left == 1 ? held : trajectory.at_travel(next, from, held);
      sections.push_back({trajectory.between(from, to), robot, last});
      from = to;
    }
  }
  return sections;
}

}  // namespace carchase
