#include "carchase_core/bindings/inputs.hpp"

#include "carchase_core/bindings/values.hpp"

namespace carchase::bindings {
namespace {

// The value of a fully occupied cell of a mask. As in Nav2, only such a cell keeps robots out, and
// in a speed mask it means no limit.
constexpr int kFull = 100;

template <std::size_t kCount>
std::array<double, kCount> read_numbers(const py::handle& sequence) {
  const auto numbers = sequence.cast<std::array<double, kCount>>();
  for (const double number : numbers) {
    if (!std::isfinite(number)) throw py::value_error("a number is not finite");
  }
  return numbers;
}

// Returns the enum value with that name. `names` must be in the order of the enum.
template <class Kind>
Kind read_choice(const py::handle& value, std::initializer_list<const char*> names) {
  const auto name = value.cast<std::string>();
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) throw py::value_error("unknown choice " + name);
  return static_cast<Kind>(found - names.begin());
}

std::pair<int, int> shape_of(const Cells& cells) {
  if (cells.ndim() != 2 || cells.size() == 0) throw py::value_error("cells must be a 2-D array");
  return {static_cast<int>(cells.shape(1)), static_cast<int>(cells.shape(0))};
}

Zone read_zone(const py::handle& zone, const Pose& origin) {
  const auto [corners, keep_out, max_speed, direction, name, no_parking, capacity, dock] =
      zone.cast<std::tuple<py::list, bool, double, std::optional<double>, std::string, bool, int,
                           py::object>>();
  if (corners.size() < 3) throw py::value_error("a zone needs three corners");
  Zone result{{}, keep_out, max_speed, {}, name, no_parking, capacity};
  if (!dock.is_none()) {
    const auto [x, y, yaw, approach, departure, near, far, width] = read_numbers<8>(dock);
    const Pose pose = relative(origin, Pose::at(x, y, yaw));
    result.dock = {pose, approach, departure, Footprint{far, -near, width / 2, width / 2}.at(pose)};
  }
  if (direction) result.direction = *direction - origin.yaw;
  for (const py::handle& corner : corners) {
    const auto [x, y] = read_numbers<2>(corner);
    const Pose seen = relative(origin, {x, y, 0, 1, 0});
    result.corners.push_back({seen.x, seen.y});
  }
  return result;
}

// Returns nothing if `mask` is None. `make(cells, columns, rows, resolution)` constructs the grid.
template <class Grid, class Make>
std::optional<Mask<Grid>> read_mask(const py::object& mask, const Pose& origin, Make make) {
  if (mask.is_none()) return std::nullopt;
  const auto [cells, resolution, corner] = mask.cast<std::tuple<Cells, double, Pose>>();
  const auto [columns, rows] = shape_of(cells);
  return Mask<Grid>{relative(origin, corner), make(cells.data(), columns, rows, resolution)};
}

}  // namespace

Pose read_pose(const py::handle& pose) {
  const auto [x, y, yaw] = read_numbers<3>(pose);
  return Pose::at(x, y, yaw);
}

Vehicle read_vehicle(const py::handle& vehicle) {
  const auto [front, back, width, radius, forward, reverse, acceleration, steering, lateral, rated,
              margin] = read_numbers<11>(vehicle);
  const Footprint footprint{front, back, width / 2, width / 2};
  return {footprint.grown(margin),
          radius,
          forward,
          reverse,
          acceleration,
          steering,
          lateral,
          rated,
          margin};
}

Robot read_robot(const py::handle& row) {
  const auto fields = row.cast<py::tuple>();
  Robot robot{read_vehicle(fields[0]), read_pose(fields[1]), {}};
  robot.idle = fields[2].is_none();
  robot.goal = robot.idle ? robot.start : read_pose(fields[2]);
  if (fields[3].is_none()) return robot;
  const auto [heading, tolerance, approach, departure] =
      fields[3].cast<std::tuple<py::object, double, double, double>>();
  robot.departure = departure;
  if (robot.idle) return robot;
  robot.goal_heading = read_choice<GoalHeading>(heading, {"exact", "either", "any"});
  robot.goal_tolerance = tolerance;
  robot.approach = approach;
  return robot;
}

PlacedMap grid_map(const Cells& cells, double resolution, const Pose& origin,
                   int occupied_threshold, bool allow_unknown) {
  const auto [columns, rows] = shape_of(cells);
  const py::gil_scoped_release unlocked;
  return {std::make_shared<MapData>(CellMap::from_occupancy(cells.data(), columns, rows, resolution,
                                                            occupied_threshold, allow_unknown)),
          origin};
}

PlacedMap disc_map(const std::array<double, 2>& dimensions, const py::iterable& discs,
                   bool whole_body_inside) {
  DiscMap map{dimensions[0], dimensions[1], whole_body_inside, {}};
  for (const py::handle& disc : discs) {
    const auto [x, y, radius] = read_numbers<3>(disc);
    map.discs.push_back({x, y, radius});
  }
  return {std::make_shared<MapData>(std::move(map)), Pose::at(0, 0, 0)};
}

PlacedMap overlaid(PlacedMap map, const py::list& zones, const py::object& keepout_mask,
                   const py::object& speed_mask, const py::object& costs) {
  Overlays overlays;
  for (const py::handle& zone : zones) overlays.zones.push_back(read_zone(zone, map.origin));
  overlays.keepout_mask = read_mask<CellMap>(keepout_mask, map.origin, [](auto... grid) {
    return CellMap::from_occupancy(grid..., kFull, true);
  });
  overlays.speed_mask = read_mask<ValueGrid>(
      speed_mask, map.origin, [](auto... grid) { return ValueGrid(grid..., kFull); });
  if (overlays.speed_mask && overlays.speed_mask->cells.all_zero()) overlays.speed_mask.reset();
  if (!costs.is_none()) {
    const auto [cells, resolution, threshold] = costs.cast<std::tuple<Cells, double, int>>();
    const auto [columns, rows] = shape_of(cells);
    if (overlays.costs.emplace(cells.data(), columns, rows, resolution, threshold).all_zero())
      overlays.costs.reset();
  }
  map.overlays = std::make_shared<Overlays>(std::move(overlays));
  return map;
}

std::vector<Trajectory> read_trajectories(const py::list& motions, const Pose& origin) {
  std::vector<Trajectory> trajectories;
  for (const py::handle& motion : motions) {
    const auto [vehicle, t, x, y, yaw] =
        motion.cast<std::tuple<Vehicle, Doubles, Doubles, Doubles, Doubles>>();
    if (t.size() == 0 || x.size() != t.size() || y.size() != t.size() || yaw.size() != t.size()) {
      throw py::value_error("a trajectory needs arrays of one length, and at least one sample");
    }
    trajectories.emplace_back(vehicle, origin, t.size(), t.data(), x.data(), y.data(), yaw.data());
  }
  return trajectories;
}

std::vector<Rates> read_rates(const std::vector<StatedRates>& stated,
                              const std::vector<Trajectory>& trajectories) {
  if (stated.size() != trajectories.size())
    throw py::value_error("each trajectory needs its rates");
  std::vector<Rates> rates;
  for (const auto& [velocity, curvature, speed_limit] : stated) {
    const auto count = static_cast<py::ssize_t>(trajectories[rates.size()].samples.size());
    const auto values = [&](const Doubles& array) -> const double* {
      if (array.size() == 0) return nullptr;
      if (array.size() != count) throw py::value_error("rates need one value for each sample");
      return array.data();
    };
    rates.push_back({values(velocity), values(curvature), values(speed_limit)});
  }
  return rates;
}

PassingOrder read_order(const py::tuple& rules, std::size_t robots) {
  using Indices = py::array_t<std::uint32_t, py::array::c_style | py::array::forcecast>;
  const auto [leader, leader_distance, follower, follower_distance] =
      rules.cast<std::tuple<Indices, Doubles, Indices, Doubles>>();
  const py::ssize_t count = leader.size();
  if (leader_distance.size() != count || follower.size() != count ||
      follower_distance.size() != count)
    throw py::value_error("rules need arrays of one length");
  PassingOrder order;
  for (py::ssize_t i = 0; i < count; ++i) {
    if (std::max(leader.data()[i], follower.data()[i]) >= robots)
      throw py::value_error("a rule has a robot index that is out of range");
    order.push_back({int(leader.data()[i]), int(follower.data()[i]), leader_distance.data()[i],
                     follower_distance.data()[i]});
  }
  return order;
}

Request read_request(const PlacedMap& map, std::vector<std::string> names,
                     std::vector<Robot> robots, const py::list& reserved) {
  if (robots.empty() || names.size() != robots.size() + reserved.size())
    throw py::value_error("there must be at least one robot, and one name for each robot");
  Request request;
  request.map = map.data;
  request.origin = map.origin;
  request.overlays = map.overlays;
  request.names = std::move(names);
  request.reserved = read_trajectories(reserved, map.origin);
  request.robots = std::move(robots);
  return request;
}

Settings read_settings(const py::handle& options) {
  Settings settings{};
  const auto read = [&](const char* name, auto& field) {
    field = options[name].cast<std::decay_t<decltype(field)>>();
  };
  settings.solver = read_choice<SolverKind>(options["solver"], {"auto", "cbs", "ecbs", "lns"});
  settings.cache = read_choice<CacheKind>(options["cache"], {"off", "state", "paper", "context"});
  settings.heuristic = read_choice<HeuristicKind>(options["heuristic"], {"hybrid", "exact"});
  read("improve_time", settings.improve_time);
  read("threads", settings.threads);
  read("seed", settings.seed);
  read("clearance", settings.clearance);
  read("start_tolerance", settings.start_tolerance);
  read("sample_spacing", settings.sample_spacing);
  read("turn_penalty", settings.turn_penalty);
  read("reverse_penalty", settings.reverse_penalty);
  read("direction_change_penalty", settings.direction_change_penalty);
  read("batch_size", settings.batch_size);
  read("suboptimality", settings.suboptimality);
  read("heuristic_weight", settings.heuristic_weight);
  read("exact_threshold_start", settings.exact_threshold_start);
  read("exact_threshold_end", settings.exact_threshold_end);
  read("cache_capacity", settings.cache_capacity);
  read("relevance_window", settings.relevance_window);
  read("relevance_distance", settings.relevance_distance);
  read("preferred_clearance", settings.preferred_clearance);
  read("cost_penalty", settings.cost_penalty);
  return settings;
}

}  // namespace carchase::bindings
