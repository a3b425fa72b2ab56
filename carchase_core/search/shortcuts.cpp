#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

// A shortcut that fails is tried again over so many thirds of its length.
constexpr int kThirdsKept = 2;
// A stretch that changes its steering less often than this is as plain as a curve would be.
constexpr int kFewestBends = 3;

struct Waypoint {
  Pose pose;
  double cost;  // from the start
  int bends;    // changes of steering or direction so far
};

std::vector<Waypoint> waypoints_of(const Path& path, const MotionModel& model) {
  std::vector<Waypoint> points{{path.start, 0, 0}};
  points.reserve(path.steps.size() + 1);
  Arc last = path.steps.front().primitive;
  for (const Step& step : path.steps) {
    const Waypoint& from = points.back();
    const bool cusp = step.primitive.direction() != last.direction();
    const bool bend = cusp || std::abs(step.primitive.turn * last.length -
                                       last.turn * step.primitive.length) > 1e-9;
    const double cost = model.cost(step.primitive) + (cusp ? model.cusp_cost() : 0);
    points.push_back({advance(from.pose, step.primitive), from.cost + cost, from.bends + bend});
    last = step.primitive;
  }
  return points;
}

// Empty if no curve between the two waypoints is both cheaper and open.
std::vector<Step> shortcut(const Path& path, const std::vector<Waypoint>& points, int from, int to,
                           int direction, const MotionModel& model,
                           const EndpointClearance& at_start) {
  const Curve curve = model.curve(points[from].pose, points[to].pose, direction);
  if (curve.size == 0) return {};
  const bool cusp =
      curve.arcs[curve.size - 1].direction() != path.steps[to - 1].primitive.direction();
  const double cost = model.seconds(curve.cost + (cusp ? model.costs.cusp : 0));
  const Margin& margin = path.steps[from].margin;
  if (cost > points[to].cost - points[from].cost - 1e-6 ||
      !is_open(curve, points[from].pose, model, at_start, margin)) {
    return {};
  }
  std::vector<Step> steps;
  for (const Arc& arc : curve) {
    const int count = model.primitives.count_in(arc);
    steps.insert(steps.end(), count, Step{arc.part(1.0 / count), margin});
  }
  return steps;
}

}  // namespace

bool is_open(const Curve& curve, Pose from, const MotionModel& model,
             const EndpointClearance& at_start, const Margin& margin) {
  for (const Arc& arc : curve) {
    const int count = model.primitives.count_in(arc);
    const MotionPrimitive primitive = arc.part(1.0 / count);
    for (int n = 0; n < count; ++n, from = advance(from, primitive)) {
      if (at_start.blocked(Sweep::of(model.vehicle.footprint, from, primitive), margin))
        return false;
    }
  }
  return true;
}

// From each waypoint it tries the farthest one, and then ever nearer ones.
void take_shortcuts(Path& path, const MotionModel& model, const EndpointClearance& at_start,
                    const ShortcutAllowed& allowed) {
  int first = 0, last = static_cast<int>(path.steps.size());
  while (first < last && !at_start.is_full(path.margin_before(first))) ++first;
  while (last > first && !at_start.is_full(path.margin_before(last))) --last;
  if (last - first < kFewestBends) return;

  const std::vector<Waypoint> points = waypoints_of(path, model);
  std::vector<Step> steps(path.steps.begin(), path.steps.begin() + first);
  for (int from = first, to; from < last; from = to) {
    const int direction = steps.empty() ? 0 : steps.back().primitive.direction();
    std::vector<Step> better;
    for (to = last; to > from && points[to].bends - points[from + 1].bends >= kFewestBends;
         to = from + (to - from) * kThirdsKept / 3) {
      better = shortcut(path, points, from, to, direction, model, at_start);
      if (!better.empty() && (!allowed || allowed(points[from].pose, better, from, to))) break;
      better.clear();
    }
    if (better.empty()) {
      to = std::min(from + 2, last);
      better.assign(path.steps.begin() + from, path.steps.begin() + to);
    }
    steps.insert(steps.end(), better.begin(), better.end());
  }
  steps.insert(steps.end(), path.steps.begin() + last, path.steps.end());
  path.steps = std::move(steps);
}

}  // namespace carchase
