// What a vehicle's moves cost, in seconds, and how finely the search cuts them.
#pragma once

#include "carchase_core/heuristics/cost_table.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

struct MotionModel {
  // `map_side` is the longer side of the map.
  MotionModel(const Vehicle& driven, const Settings& settings, double map_side);

  // For searching from the goal: each move costs what it would if driven the other way.
  MotionModel backwards() const;

  bool allows(int direction) const { return vehicle.speed(direction) > 0; }
  double duration(const Move& move) const {
    return std::abs(move.length) / vehicle.speed(move.direction());
  }
  double cost(const Move& move) const {
    return std::abs(move.length) * pace * costs.of(move.direction()) *
           (move.turn != 0 ? costs.turn : 1);
  }
  double seconds(double radii) const { return radii * vehicle.turning_radius * pace; }
  // The cost of a metre in the cheaper direction.
  double cruising_pace() const { return pace * std::min(costs.forward, costs.reverse); }
  double step_time() const { return step * cruising_pace(); }
  Curve curve(const Pose& from, const Pose& to, int direction = 0) const {
    return cheapest_curve(from, to, vehicle.turning_radius, costs, direction);
  }
  // An arc of the search. They end on evenly spaced headings that include the map's axes, along
  // which aisles mostly run; each level halves the spacing.
  Move arc(const Pose& from, int direction, int side, int level) const {
    const double spacing = 2 * kPi / (headings << level);
    const long heading = floor_to_long(from.yaw / spacing + 0.5) + direction * side;
    const double turn = static_cast<double>(heading) * spacing - from.yaw;
    return {direction * std::abs(turn) * vehicle.turning_radius, turn};
  }
  // Into how many equal pieces a move is cut.
  int piece_count(const Move& move) const {
    return 1 + static_cast<int>(std::max(std::abs(move.length) / longest_piece,
                                         std::abs(move.turn) / kSharpestPiece));
  }

  static constexpr double kSharpestPiece = 0.45;

  Vehicle vehicle;
  double pace;  // seconds for a metre forward
  CurveCosts costs;
  double cusp_penalty;  // without the time that the stop takes
  std::shared_ptr<const CostTable> table;

  double step, longest_piece, cell;
  int headings;
};

}  // namespace carchase
