// Vehicles, settings, reservations and seeded requests for the C++ tests.
#pragma once

#include <numeric>

#include "carchase_core/solve.hpp"
#include "carchase_core/solvers/random.hpp"
#include "carchase_core/traffic/reservation_table.hpp"

namespace carchase::test {

constexpr double kPitch = 4;
const Vehicle kTug{{0.7, 0.2, 0.3, 0.3}, 0.8, 1, 1, 0};
const Vehicle kForklift{{1.3, 0.4, 0.5, 0.5}, 1.6, 1.5, 0.75, 0};
const Vehicle kLadenTug{{0.7, 0.2, 0.3, 0.3}, 0.8, 1, 1, 0.5};

inline Settings plain_settings() {
  Settings settings{};
  settings.threads = 1;
  settings.max_samples = 1000000;
  settings.turn_penalty = 1.05;
  settings.reverse_penalty = 2;
  settings.direction_change_penalty = 0.3;
  settings.suboptimality = 1.2;
  settings.heuristic_weight = 1.6;
  settings.exact_threshold_start = 2;
  settings.exact_threshold_end = 1;
  settings.cache = CacheKind::kContext;
  settings.cache_capacity = 100000;
  settings.relevance_window = 100;
  settings.relevance_distance = 10;
  return settings;
}

// A square metre, centred on the pose.
const Footprint kSquare{0.5, 0.5, 0.5, 0.5};

inline Sweep square_at(double x, double y) { return Sweep::standing(kSquare, Pose::at(x, y, 0)); }

// For an empty floor of 40 by 40 m.
inline ReservationTable empty_table(double clearance = 0) {
  return ReservationTable(DiscObstacles(DiscMap{40, 40, true, {}}), kSquare.size(), clearance);
}

// Mixed vehicles swap places on a lattice of `side` by `side`, with posts between the places: cells
// for an even seed, discs for an odd one.
inline Request yard(int robots, int side, std::uint64_t seed) {
  Random random(seed);
  const double metres = (side + 1) * kPitch;
  const int columns = static_cast<int>(metres * 10);
  DiscMap discs{metres, metres, true, {}};
  std::vector<std::int8_t> cells(columns * columns);
  for (int post = 0; post < side * side / 2; ++post) {
    const double x = (random.below(side) + 0.5) * kPitch, y = (random.below(side) + 0.5) * kPitch;
    discs.discs.push_back({x, y, 0.4});
    for (int i = 0; i < 36; ++i)
      cells[(int(y * 10) + i / 6 - 3) * columns + int(x * 10) + i % 6 - 3] = 100;
  }
  Request request;
  request.map = seed % 2 ? std::make_shared<MapData>(discs)
                         : std::make_shared<MapData>(CellMap::from_occupancy(
                               cells.data(), columns, columns, 0.1, 50, false));

  std::vector<int> starts(side * side);
  std::iota(starts.begin(), starts.end(), 0);
  std::vector<int> goals = starts;
  random.shuffle(starts);
  random.shuffle(goals);
  const auto pose_at = [&](int place) {
    return Pose::at((place % side + 1) * kPitch, (place / side + 1) * kPitch,
                    2 * kPi * random.share());
  };
  for (int robot = 0; robot < robots; ++robot) {
    request.names.push_back("r" + std::to_string(robot));
    const Vehicle& vehicle = robot % 3 == 0 ? kTug : robot % 3 == 1 ? kForklift : kLadenTug;
    request.robots.push_back({vehicle, pose_at(starts[robot]), pose_at(goals[robot])});
  }
  return request;
}

inline Answer answer_to(const Request& request, const Settings& settings, WorldStore& worlds,
                        double seconds = 600) {
  Control control;
  return solve(request, settings, worlds, Deadline(seconds, control));
}

inline bool same_plans(const Answer& a, const Answer& b) {
  const auto same = [](const Samples& one, const Samples& other) {
    return one.values == other.values;
  };
  return a.status == Status::kSolved &&
         std::equal(a.trajectories.begin(), a.trajectories.end(), b.trajectories.begin(),
                    b.trajectories.end(), same);
}

}  // namespace carchase::test
