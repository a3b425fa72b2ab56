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

// What manoeuvres cost a real robot, beyond their length.
struct ManoeuvreCosts {
  // A cost of `steps` steps of the search, plus `steering_times` times the vehicle's
  // `steering_time`.
  struct Price {
    double steps, steering_times;
  };
  // The price of steering from straight to full lock.
  Price steering{0.3, 0.4};
  // The price of an extra cusp, on top of the usual penalty. A cusp is extra if the cheapest path
  // without obstacles does not have it.
  Price extra_cusp{0.4, 4};
  // The price of braking to half the speed or less for a speed limit. It offsets the price of the
  // steering that a detour needs, so that the faster of the two routes wins.
  Price braking{2, 2.4};
  // The turning radii that are added to each cusp's cost in a search for a path with fewer cusps.
  double shunned_cusp = 6;
};

class MotionModel {
 public:
  // `map_side` is the longer side of the map.
  MotionModel(const Vehicle& driven, const Settings& settings, double map_side);

  // Returns the model for a search from the goal. Each move costs what it would if driven the other
  // way.
  MotionModel backwards() const;
  // Returns the model for searching again when a lone robot's path has many cusps. All cusps cost
  // more.
  MotionModel shunning_cusps() const;
  // Returns the model for searching again when other robots have added cusps. Extra cusps cost
  // more.
  MotionModel avoiding_extra_cusps() const;
  // Returns a model in which reversing costs less. In a crowd, a long detour forwards also takes
  // space from other robots.
  MotionModel in_a_crowd() const;

  bool allows(int direction) const { return vehicle.speed(direction) > 0; }
  double duration(const Arc& arc) const { return cruising_time(vehicle, arc); }
  // Returns the arc's duration, times the penalties for reversing and turning.
  double cost(const Arc& arc) const {
    return std::abs(arc.length) * pace * costs.of(arc.direction()) *
           (arc.turn != 0 ? costs.turn : 1);
  }

  // A step's duration and cost include the site's rules. `surcharge` is what those add to the cost.
  double duration(const Step& step) const { return duration(step.primitive) + delay(step); }
  double cost(const Step& step) const { return cost(step.primitive) + surcharge(step); }
  double surcharge(const Step& step) const { return delay(step) + step.extra_cost; }

  // A cusp is a change of direction. Its cost is its duration plus its penalty, and the heuristic
  // counts only that. Finished paths also pay `extra_cusp_penalty`.
  double cusp_duration() const { return stop_delay(vehicle, 1, -1); }
  double cusp_penalty() const { return cusp_penalty_; }
  double cusp_cost() const { return seconds(costs.cusp); }
  double extra_cusp_penalty() const { return extra_cusp_penalty_; }
  double braking_penalty() const { return seconds_for(ManoeuvreCosts{}.braking); }

  // Returns the cost of turning the wheels between two arcs. An empty `before` stands for the
  // start, where the wheels are straight. An empty `after` stands for the goal, where they need not
  // turn.
  double steering_penalty(const Arc& before, const Arc& after) const {
    if (after.length == 0) return 0;
    return std::abs(after.curvature() - before.curvature()) * steering_cost_;
  }
  // Returns the whole cost of going on from one arc to the next: the steering, and any cusp.
  double change_cost(const Arc& before, const Arc& after) const {
    const bool cusp = before.length * after.length < 0;
    return steering_penalty(before, after) + (cusp ? cusp_cost() + extra_cusp_penalty_ : 0);
  }
  // Returns the cost of the arcs and of the changes between them. A `Curve`'s own cost leaves out
  // the steering and the extra cusps.
  template <class Arcs>
  double cost(Arc before, const Arcs& arcs) const {
    double sum = 0;
    for (const Arc& arc : arcs) {
      sum += change_cost(before, arc) + cost(arc);
      before = arc;
    }
    return sum;
  }

  // The penalty for each second that is driven with less than the full margin. It only guides the
  // search, and is not part of the cost of the path found.
  static constexpr double kTightPenalty = 2;

  // The cost of a metre in the cheaper direction.
  double cruising_pace() const { return pace * std::min(costs.forward, costs.reverse); }
  // The cost of one step at that pace: the unit of most tuning values.
  double step_time() const { return step_time_; }

  // Returns the cheapest curve without obstacles. `direction` is that of the move before it, or 0.
  Curve curve(const Pose& from, const Pose& to, int direction = 0) const {
    return cheapest_curve(from, to, vehicle.turning_radius, costs, direction);
  }
  // Like `curve`, for a robot that has left its path to get round another. Every cusp counts as
  // extra.
  Curve curve_in_traffic(const Pose& from, const Pose& to, int direction) const;
  // Converts the cost of a curve from turning radii to seconds.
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
