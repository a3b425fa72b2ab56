#include "carchase_core/search/shortcuts.hpp"

namespace carchase {
namespace {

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

// From each waypoint, tries the farthest one and then ever nearer ones.
bool shorten(Route& route, const MotionModel& model, const Berth& berth, int first, int last) {
  const std::vector<Waypoint> points = waypoints_of(route, model);
  const Margin full = route.steps[first].margin;
  std::vector<Step> steps(route.steps.begin(), route.steps.begin() + first);
  bool changed = false;
  for (int from = first; from < last;) {
    int to = last;
    for (; to - from > 2; to = from + (to - from) * 2 / 3) {
      if (points[to].bends - points[from + 1].bends < 3) to = from + 2;
      if (to - from <= 2) break;
      const int direction = steps.empty() ? 0 : steps.back().move.direction();
      const Curve curve = cheapest_curve(points[from].pose, points[to].pose,
                                         model.vehicle.turning_radius, model.costs, direction);
      if (curve.size == 0) break;
      const bool cusp =
          curve.moves[curve.size - 1].direction() != route.steps[to - 1].move.direction();
      const double cost = model.seconds(curve.cost + (cusp ? model.costs.cusp : 0));
      if (cost > points[to].cost - points[from].cost - 1e-6) continue;
      if (!is_open(curve, points[from].pose, model, berth, full)) continue;
      for (const Move& move : curve) {
        const int count = model.piece_count(move);
        steps.insert(steps.end(), count, Step{move.part(1.0 / count), 0, full});
      }
      changed = true;
      break;
    }
    if (to - from <= 2) {
      to = std::min(from + 2, last);
      steps.insert(steps.end(), route.steps.begin() + from, route.steps.begin() + to);
    }
    from = to;
  }
  steps.insert(steps.end(), route.steps.begin() + last, route.steps.end());
  route.steps = std::move(steps);
  return changed;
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

void take_shortcuts(Route& route, const MotionModel& model, const Berth& berth) {
  const auto full_at = [&](int point) {
    return berth.is_full(point == 0 ? route.start_margin : route.steps[point - 1].margin);
  };
  int first = 0, last = static_cast<int>(route.steps.size());
  while (first < last && !full_at(first)) ++first;
  while (last > first && !full_at(last)) --last;
  if (last - first > 2) shorten(route, model, berth, first, last);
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
