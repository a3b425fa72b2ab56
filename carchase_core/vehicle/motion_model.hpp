// What a vehicle's moves cost and how long they take.
//
// Costs are in seconds: the duration, plus penalties for turning, reversing, steering and changing
// direction. The search, its heuristic and the solvers all price moves here, so their figures
// compare.
#pragma once

#include "carchase_core/geometry/curves.hpp"
#include "carchase_core/settings.hpp"
#include "carchase_core/vehicle/motion_primitives.hpp"
#include "carchase_core/vehicle/ramp_delay.hpp"

namespace carchase {

// What manoeuvres cost a real robot beyond their length. Each is so many steps of the search, plus
// a multiple of the vehicle's `steering_time`.
struct ManoeuvreCosts {
  struct Price {
    double steps, steering_times;
  };
  // For steering from straight to full lock.
  Price steering{0.3, 0.4};
  // On top of its penalty, for a cusp that is not the cheapest way on an empty floor.
  Price extra_cusp{0.4, 4};
  // For braking to half the speed or less for a speed limit. It offsets the price of the steering
  // that a way round takes, so that the faster way wins.
  Price braking{2, 2.4};
  // In turning radii: added to each cusp in the search for a path with fewer of them.
  double shunned_cusp = 6;
};

class MotionModel {
 public:
  // `map_side` is the longer side of the map.
  MotionModel(const Vehicle& driven, const Settings& settings, double map_side);

  // For searching from the goal: each move costs what it would if driven the other way.
  MotionModel backwards() const;
  // For a second opinion on a path with many cusps: alone, and among other robots.
  MotionModel shunning_cusps() const;
  MotionModel avoiding_extra_cusps() const;
  // In a crowd a long way round costs others their floor too, so reversing is shunned less.
  MotionModel in_a_crowd() const;

  bool allows(int direction) const { return vehicle.speed(direction) > 0; }
  double duration(const Arc& arc) const { return cruising_time(vehicle, arc); }
  // The duration is included.
  double cost(const Arc& arc) const {
    return std::abs(arc.length) * pace * costs.of(arc.direction()) *
           (arc.turn != 0 ? costs.turn : 1);
  }

  // The same under the site's rules, and what those add to the cost.
  double duration(const Step& step) const { return duration(step.primitive) + delay(step); }
  double cost(const Step& step) const { return cost(step.primitive) + surcharge(step); }
  double surcharge(const Step& step) const { return delay(step) + step.extra_cost; }

  // A cusp is a change of direction. Its cost is its duration plus its penalty. The heuristic knows
  // no more, but finished paths pay the shunt penalty too.
  double cusp_duration() const { return stop_delay(vehicle, 1, -1); }
  double cusp_penalty() const { return cusp_penalty_; }
  double cusp_cost() const { return seconds(costs.cusp); }
  double extra_cusp_penalty() const { return extra_cusp_penalty_; }
  double braking_penalty() const { return seconds_for(ManoeuvreCosts{}.braking); }

  // For turning the wheels between two arcs. An empty arc is the start, where they are straight, or
  // the goal, where they may stay as they are.
  double steering_penalty(const Arc& before, const Arc& after) const {
    if (after.length == 0) return 0;
    return std::abs(after.curvature() - before.curvature()) * steering_cost_;
  }
  // All that it costs to go on from one arc to the next.
  double change_cost(const Arc& before, const Arc& after) const {
    const bool cusp = before.length * after.length < 0;
    return steering_penalty(before, after) + (cusp ? cusp_cost() + extra_cusp_penalty_ : 0);
  }
  // With all its changes, which the curve's own cost leaves out.
  template <class Arcs>
  double cost(Arc before, const Arcs& arcs) const {
    double sum = 0;
    for (const Arc& arc : arcs) {
      sum += change_cost(before, arc) + cost(arc);
      before = arc;
    }
    return sum;
  }

  // For each second that is driven with less than the full margin. It steers the search, and is no
  // part of the cost of the path that it finds.
  static constexpr double kTightPenalty = 2;

  // The cost of a metre in the cheaper direction.
  double cruising_pace() const { return pace * std::min(costs.forward, costs.reverse); }
  // The cost of one step at that pace: the unit of most tuning values.
  double step_time() const { return step_time_; }

  // The cheapest curve on an empty floor. `direction` is that of the move before it, or 0.
  Curve curve(const Pose& from, const Pose& to, int direction = 0) const {
    return cheapest_curve(from, to, vehicle.turning_radius, costs, direction);
  }
  // The same for a robot that has left its way to get round another, whose cusps are all shunts.
  Curve curve_in_traffic(const Pose& from, const Pose& to, int direction) const;
  // Converts the cost of a curve, which is in turning radii.
  double seconds(double radii) const { return radii * vehicle.turning_radius * pace; }

  double seconds_for(const ManoeuvreCosts::Price& price) const {
    return price.steps * step_time_ + price.steering_times * vehicle.steering_time;
  }

  Vehicle vehicle;
  MotionPrimitives primitives;
  double pace;  // seconds for a metre forward
  CurveCosts costs;

 private:
  double delay(const Step& step) const {
    if (step.speed_limit == kInfinity) return 0;
    const Arc& arc = step.primitive;
    return std::max(0.0, std::abs(arc.length) / step.speed_limit - duration(arc));
  }

  double reverse_penalty_, cusp_penalty_, extra_cusp_penalty_, step_time_;
  double steering_cost_;  // for each unit of curvature
};

}  // namespace carchase
