// Remembers a robot's path alone between two stops. A live schedule uses it with cache=context.
#pragma once

#include <array>
#include <optional>

#include "carchase_core/cache/conflict_cache.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

class RouteCache {
 public:
  explicit RouteCache(std::size_t capacity) : cache_(std::min(capacity, kMostRoutes)) {}

  // Returns the stored path for the robot's trip, if there is one. The path starts at exactly the
  // robot's start.
  std::optional<Path> recall(const Robot& robot) {
    const Path* known = cache_.find(key_of(robot), {});
    if (!known) return std::nullopt;
    return Path{robot.start, known->start_margin, known->steps};
  }

  void remember(const Robot& robot, const Path& path) { cache_.store(key_of(robot), {}, path); }

 private:
  using Key = std::array<long, 13>;

  // A route takes a few kilobytes.
  static constexpr std::size_t kMostRoutes = 4000;

  // The key rounds to a tenth of a micrometre, because a leg ends at its stop only to within
  // rounding errors.
  static Key key_of(const Robot& robot) {
    const Vehicle& vehicle = robot.vehicle;
    const double values[] = {
        robot.start.x,          robot.start.y,          wrap(robot.start.yaw),
        robot.goal.x,           robot.goal.y,           wrap(robot.goal.yaw),
        robot.approach,         robot.departure,        vehicle.footprint.front,
        vehicle.footprint.back, vehicle.footprint.left, vehicle.turning_radius,
        vehicle.reverse_speed};
    Key key;
    for (std::size_t i = 0; i < key.size(); ++i) key[i] = floor_to_long(values[i] * 1e7 + 0.5);
    return key;
  }

  ConflictCache<Key, Path> cache_;
};

}  // namespace carchase
