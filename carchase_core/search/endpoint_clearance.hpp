// The margins that a robot keeps while it leaves one start, or enters one goal.
//
// A robot normally keeps the full clearance. A start or goal with less room than that is "tight",
// and the clearance is waived near it. There the robot keeps half of the room that the pose has, or
// less if it cannot get out otherwise. A robot that starts inside an obstacle may go no deeper into
// it. The robot must regain the full clearance within the waiver's radius. It then keeps the full
// clearance until it enters a tight goal.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/load_areas.hpp"
#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/margin.hpp"

namespace carchase {

class EndpointClearance {
 public:
  // `neighbours` are the robots that are within the clearance of the pose at that end of the plan.
  // If `may_touch` is true, a pose that is flush with a wall is treated as lying inside the wall.
  // A goal takes the trip's `straights` backwards, because only a search from the goal drives by
  // it.
  EndpointClearance(const Obstacles& map, const Vehicle& vehicle, const Pose& pose,
                    double clearance, std::vector<Sweep> neighbours, NeighbourGaps neighbour_gaps,
                    bool may_touch, const DockStraights& straights = {});

  const Obstacles& map() const { return *map_; }
  double clearance() const { return clearance_; }
  const NeighbourGaps& neighbour_gaps() const { return neighbour_gaps_; }
  // The margin at the start or goal pose itself.
  const Margin& margin() const { return margin_; }
  bool is_full(const Margin& margin) const { return margin == Margin{clearance_, clearance_}; }
  bool is_tight() const { return !is_full(margin_); }

  // If both ends of a path are tight, gives both the smaller margin. A path out of one end can then
  // be joined to a path into the other.
  void agree_with(EndpointClearance& other);
  void settle_for(const Margin& margin) { margin_ = least(margin_, margin); }
  // Lowers the margin from the walls, for another try after a failed search. A margin that is
  // already short drops to an eighth. A full margin that leaves no room to steer is halved. Returns
  // false if neither applies.
  bool squeeze();

  // True if the sweep is near enough to the pose to be driven with less than the full margin.
  bool waiver_covers(const Sweep& sweep) const;

  // For a start: true if the sweep cannot keep `margin` from the map's obstacles.
  bool blocked(const Sweep& sweep, const Margin& margin) const;
  // For a start: returns the margin to keep from `pose` on, for a robot that got there with
  // `margin`.
  Margin widened(Margin margin, const Pose& pose) const;

  // For a goal: returns the margin for a sweep on the way in. That is `margin`, unless the goal
  // needs a smaller one.
  Margin narrowed(Margin margin, const Sweep& sweep) const;
  // For a goal: returns the margin after a sweep for which the robot has reduced its margin in
  // order to enter the goal. Returns nothing if neither this goal's waiver nor that of `start`
  // allows the reduced margin.
  std::optional<Margin> arriving(Margin margin, const Sweep& sweep, const Pose& end,
                                 const EndpointClearance& start) const;

 private:
  const Obstacles& map_for(const Sweep& sweep, bool in_either_gear = true) const {
    const Obstacles* in_dock = straights_.obstacles_for(sweep, in_either_gear);
    return in_dock ? *in_dock : *map_;
  }
  bool enters_something_new(const Sweep& sweep) const;
  bool hits_wall(const Footprint& footprint, const Pose& pose, double gap) const;
  bool hits_wall(const Pose& pose, double gap) const { return hits_wall(footprint_, pose, gap); }
  bool hits_neighbour(const Sweep& sweep, double gap) const;
  std::optional<Footprint> footprint_without_embedded_sides(const Pose& pose) const;

  const Obstacles* map_;
  DockStraights straights_;
  Footprint footprint_;
  Pose pose_;
  double clearance_, radius_;
  // Metres beyond the clearance that the robot needs to count as clear of the walls.
  double spare_ = 0;
  std::vector<Sweep> neighbours_;
  NeighbourGaps neighbour_gaps_;
  Margin margin_;
  // For a start inside an obstacle: the part of the footprint that must touch nothing.
  std::optional<Footprint> untouched_;
  // For a start at which only the vehicle's margin is inside an obstacle: the body, likewise.
  std::optional<Footprint> body_;
};

}  // namespace carchase
