#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

// A stretch that changes its steering less often than this is as plain as a curve would be.
constexpr int kFewestBends = 3;

struct Waypoint {
  Pose pose;
  double cost;  // from the start
  int bends;    // changes of steering or direction so far
};

std::vector<Waypoint> waypoints_of(const Route& route, const MotionModel& model) {
  std::vector<Waypoint> points{{route.start, 0, 0}};
  points.reserve(route.steps.size() + 1);
  Move last = route.steps.front().move;
  for (const Step& step : route.steps) {
    const Waypoint& from = points.back();
    const bool cusp = step.move.direction() != last.direction();
    const bool bend =
        cusp || std::abs(step.move.turn * last.length - last.turn * step.move.length) > 1e-9;
    const double cost = model.cost(step.move) + (cusp ? model.seconds(model.costs.cusp) : 0);
    points.push_back({advance(from.pose, step.move), from.cost + cost, from.bends + bend});
    last = step.move;
  }
  return points;
}

// Empty if no curve between the two waypoints is both cheaper and open.
std::vector<Step> shortcut(const Route& route, const std::vector<Waypoint>& points, int from,
                           int to, int direction, const MotionModel& model, const Berth& berth) {
  const Curve curve = model.curve(points[from].pose, points[to].pose, direction);
  if (curve.size == 0) return {};
  const bool cusp = curve.moves[curve.size - 1].direction() != route.steps[to - 1].move.direction();
  const double cost = model.seconds(curve.cost + (cusp ? model.costs.cusp : 0));
  const Margin& margin = route.steps[from].margin;
  if (cost > points[to].cost - points[from].cost - 1e-6 ||
      !is_open(curve, points[from].pose, model, berth, margin)) {
    return {};
  }
  std::vector<Step> steps;
  for (const Move& move : curve) {
    const int count = model.piece_count(move);
    steps.insert(steps.end(), count, Step{move.part(1.0 / count), 0, margin});
  }
  return steps;
}

}  // namespace

bool is_open(const Curve& curve, Pose from, const MotionModel& model, const Berth& berth,
             const Margin& margin) {
  for (const Move& move : curve) {
    const int count = model.piece_count(move);
    const Move piece = move.part(1.0 / count);
    for (int n = 0; n < count; ++n, from = advance(from, piece)) {
      if (berth.blocked(Sweep::of(model.vehicle.body, from, piece), margin)) return false;
    }
  }
  return true;
}

// From each waypoint it tries the farthest one, and then ever nearer ones.
bool take_shortcuts(Route& route, const MotionModel& model, const Berth& berth,
                    const ShortcutVeto& allowed) {
  int first = 0, last = static_cast<int>(route.steps.size());
  while (first < last && !berth.is_full(route.margin_before(first))) ++first;
  while (last > first && !berth.is_full(route.margin_before(last))) --last;
  if (last - first < kFewestBends) return false;

  const std::vector<Waypoint> points = waypoints_of(route, model);
  std::vector<Step> steps(route.steps.begin(), route.steps.begin() + first);
  bool changed = false;
  for (int from = first, to; from < last; from = to) {
    const int direction = steps.empty() ? 0 : steps.back().move.direction();
    std::vector<Step> better;
    for (to = last; to > from && points[to].bends - points[from + 1].bends >= kFewestBends;
         to = from + (to - from) * 2 / 3) {
      better = shortcut(route, points, from, to, direction, model, berth);
      if (!better.empty() && (!allowed || allowed(points[from].pose, better, from, to))) break;
      better.clear();
    }
    changed |= !better.empty();
    if (better.empty()) {
      to = std::min(from + 2, last);
      better.assign(route.steps.begin() + from, route.steps.begin() + to);
    }
    steps.insert(steps.end(), better.begin(), better.end());
  }
  steps.insert(steps.end(), route.steps.begin() + last, route.steps.end());
  route.steps = std::move(steps);
  return changed;
}

void schedule_without_waits(Route& route, const MotionModel& model) {
  double time = 0;
  int before = 0;
  for (Step& step : route.steps) {
    const int direction = step.move.direction();
    if (direction != before) {
      time += model.vehicle.ramp_delay(before) + model.vehicle.ramp_delay(direction);
    }
    step.departure = time;
    time += model.duration(step.move);
    before = direction;
  }
}

}  // namespace carchase
