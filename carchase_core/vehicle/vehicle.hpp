// The size and limits of a vehicle, and a robot: a vehicle with a start and a goal.
//
// A vehicle steers like a car. A direction is 1 for forwards, -1 for reverse and 0 for standing.
#pragma once

#include "carchase_core/geometry/box.hpp"

namespace carchase {

struct Vehicle {
  Footprint footprint;
  double turning_radius;
  double forward_speed;             // 0: only reverses
  double reverse_speed;             // 0: never reverses
  double acceleration;              // 0: speed may change at once
  double steering_time = 0;         // seconds from straight to full lock; 0: at once
  double lateral_acceleration = 0;  // 0: no limit
  double rated_speed = 0;           // a speed mask's percentages are of this speed
  // Metres by which `footprint` is larger than the body on each side, as room for tracking error.
  // A robot may start with this margin inside an obstacle, since it starts from a measured pose.
  double margin = 0;

  Footprint body() const { return footprint.grown(-margin); }
  // How far `footprint` reaches beyond the body, at its corners.
  double margin_at_corners() const { return margin * 1.4143; }
  double speed(int direction) const { return direction < 0 ? reverse_speed : forward_speed; }
  double top_speed() const { return std::max(forward_speed, reverse_speed); }
  // Whether its speed limit depends on the shape of its path.
  bool slows_for_bends() const { return steering_time > 0 || lateral_acceleration > 0; }
  // The search prefers to drive forwards. So a vehicle that is faster in reverse is planned turned
  // round, with its tail as its nose. Its samples are turned back afterwards.
  bool is_planned_tail_first() const { return reverse_speed > forward_speed; }
  // Converts a pose of the request to the pose that is planned with, or the other way.
  Pose turned_if_tail_first(const Pose& pose) const {
    return is_planned_tail_first() ? turned_round(pose) : pose;
  }
};

enum class GoalHeading { kExact, kEither, kAny };

struct Robot {
  Vehicle vehicle;
  Pose start, goal;
  GoalHeading goal_heading = GoalHeading::kExact;
  double goal_tolerance = 0;
  // Metres driven straight at the end and at the start; negative in reverse.
  double approach = 0, departure = 0;
  // An idle robot may end anywhere. Its `goal` is its start, unless it turns out to be in the way.
  bool idle = false;

  bool has_free_goal() const {
    return idle || goal_heading != GoalHeading::kExact || goal_tolerance > 0;
  }
  bool stays() const { return idle && distance(start, goal) == 0 && start.yaw == goal.yaw; }
  Pose after_departure() const { return advance(start, Arc{departure, 0}); }
  Pose before_approach() const { return advance(goal, Arc{-approach, 0}); }
  // The same trip with time running backwards.
  Robot homeward() const {
    return {vehicle, goal, start, GoalHeading::kExact, 0, -departure, -approach};
  }

  // Returns the robot as the search takes it: turned round if it is planned tail first.
  Robot nose_first() const {
    if (!vehicle.is_planned_tail_first()) return *this;
    Robot turned = *this;
    std::swap(turned.vehicle.footprint.front, turned.vehicle.footprint.back);
    std::swap(turned.vehicle.footprint.left, turned.vehicle.footprint.right);
    std::swap(turned.vehicle.forward_speed, turned.vehicle.reverse_speed);
    turned.start = turned_round(start);
    turned.goal = turned_round(goal);
    turned.approach = -approach;
    turned.departure = -departure;
    return turned;
  }
};

}  // namespace carchase
