#include "carchase_core/map/docks.hpp"

namespace carchase {
namespace {

double left_of(const Station& dock, const Pose& pose) {
  constexpr double kNear = 0.15, kAligned = 0.15, kNothing = 0.05;
  const Pose seen = relative(dock.pose, pose);
  const double done = dock.departure > 0 ? seen.x : -seen.x, left = std::abs(dock.departure) - done;
  const bool on_it =
      std::abs(seen.y) < kNear && std::abs(wrap(seen.yaw)) < kAligned && done > -kNear;
  return on_it && left > kNothing ? std::copysign(left, dock.departure) : 0;
}

template <class Stations>
double left_of_any(const Stations& docks, const Pose& pose) {
  for (const Station& dock : docks) {
    if (const double left = left_of(dock, pose); left != 0) return left;
  }
  return 0;
}

}  // namespace

void Docks::set_stations(const std::vector<Station>& stations) {
  stations_.clear();
  for (const Station& station : stations) {
    if (station.departure != 0) stations_.push_back(station);
  }
}

void Docks::add_stop(int robot, const Station& stop) {
  std::deque<Station>& last = last_stops_[robot];
  if (stop.departure == 0 || (!last.empty() && distance(last.back().pose, stop.pose) == 0)) return;
  last.push_back(stop);
  if (last.size() > 2) last.pop_front();
}

double Docks::departure_left(int robot, const Pose& pose) const {
  if (const double left = left_of_any(stations_, pose); left != 0) return left;
  const auto last = last_stops_.find(robot);
  return last == last_stops_.end() ? 0 : left_of_any(last->second, pose);
}

}  // namespace carchase
