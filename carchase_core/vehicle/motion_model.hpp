// What a vehicle's moves cost and how long they take.
//
// Costs are in seconds: the duration, plus penalties for turning, reversing and changing direction.
// The search, its heuristic and the solvers all price moves here, so their figures compare.
#pragma once

#include "carchase_core/geometry/curves.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/vehicle/motion_primitives.hpp"
#include "carchase_core/vehicle/ramp_delay.hpp"

namespace carchase {

class MotionModel {
 public:
  // `map_side` is the longer side of the map.
  MotionModel(const Vehicle& driven, const Settings& settings, double map_side);

  // For searching from the goal: each move costs what it would if driven the other way.
  MotionModel backwards() const;

  bool allows(int direction) const { return vehicle.speed(direction) > 0; }
  double duration(const Arc& arc) const { return cruising_time(vehicle, arc); }
  // The duration is included.
  double cost(const Arc& arc) const {
    return std::abs(arc.length) * pace * costs.of(arc.direction()) *
           (arc.turn != 0 ? costs.turn : 1);
  }

  // A cusp is a change of direction. Its cost is its duration plus its penalty.
  double cusp_duration() const { return stop_delay(vehicle, 1, -1); }
  double cusp_penalty() const { return cusp_penalty_; }
  double cusp_cost() const { return seconds(costs.cusp); }

  // Two penalties that steer the search, and are no part of the cost of the path that it finds.
  // One is for a change of steering, which slows a real robot.
  double steering_penalty() const { return kSteeringSteps * step_time_; }
  // The other is for each second that is driven with less than the full margin.
  static constexpr double kTightPenalty = 2;

  // The cost of a metre in the cheaper direction.
  double cruising_pace() const { return pace * std::min(costs.forward, costs.reverse); }
  // The cost of one step at that pace: the unit of most tuning values.
  double step_time() const { return step_time_; }

  // The cheapest curve on an empty floor. `direction` is that of the move before it, or 0.
  Curve curve(const Pose& from, const Pose& to, int direction = 0) const {
    return cheapest_curve(from, to, vehicle.turning_radius, costs, direction);
  }
  // Converts the cost of a curve, which is in turning radii.
  double seconds(double radii) const { return radii * vehicle.turning_radius * pace; }

  Vehicle vehicle;
  MotionPrimitives primitives;
  double pace;  // seconds for a metre forward
  CurveCosts costs;

 private:
  static constexpr double kSteeringSteps = 0.15;

  double cusp_penalty_, step_time_;
};

// No plan gets the robot to its goal sooner: the shortest curve, at its top speed.
double least_trip_time(const Robot& robot);

}  // namespace carchase
