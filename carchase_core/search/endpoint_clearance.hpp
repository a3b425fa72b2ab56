// The margins on the way out of one start, or into one goal.
//
// A robot keeps the full clearance, except next to a start or goal which has less. There it keeps
// half of what that pose has, or less if it cannot get out so. At a start that lies in something it
// goes no deeper. It must regain the full clearance within the waiver's radius, and then keeps it
// until it gives it up to enter a tight goal.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/margin.hpp"

namespace carchase {

class EndpointClearance {
 public:
  // `neighbours` are the robots within the clearance at that end of the plan. With `may_touch`,
  // a pose that is flush with a wall counts as lying in it.
  EndpointClearance(const Obstacles& map, const Vehicle& vehicle, const Pose& pose,
                    double clearance, std::vector<Sweep> neighbours, NeighbourGaps neighbour_gaps,
                    bool may_touch);

  const Obstacles& map() const { return *map_; }
  double clearance() const { return clearance_; }
  const NeighbourGaps& neighbour_gaps() const { return neighbour_gaps_; }
  // At the pose itself.
  const Margin& margin() const { return margin_; }
  bool is_full(const Margin& margin) const { return margin == Margin{clearance_, clearance_}; }
  bool is_tight() const { return !is_full(margin_); }

  // Where both ends of one path are tight, gives both the lesser margin. A way out of one can then
  // be joined to a way into the other.
  void agree_with(EndpointClearance& other);
  void settle_for(const Margin& margin) { margin_ = least(margin_, margin); }
  // Gives up most of a margin from the walls that is already short, or half of a full one that
  // leaves no room to steer. Returns whether there was either.
  bool squeeze();

  // Whether a sweep is near enough to the pose to be driven with less than the full margin.
  bool waiver_covers(const Sweep& sweep) const;

  // For a start: whether the map is in the way of a sweep that keeps `margin`.
  bool blocked(const Sweep& sweep, const Margin& margin) const;
  // For a start: the margin to go on with from `pose`, having come with `margin`.
  Margin widened(Margin margin, const Pose& pose) const;

  // For a goal: the margin for a sweep on the way in, which is `margin` unless the goal needs less.
  Margin narrowed(Margin margin, const Sweep& sweep) const;
  // For a goal: the margin after a sweep that was begun with less than the full one in order to get
  // in. Nothing if neither this goal nor `start` excuses that.
  std::optional<Margin> arriving(Margin margin, const Sweep& sweep, const Pose& end,
                                 const EndpointClearance& start) const;

 private:
  bool enters_something_new(const Sweep& sweep) const;
  bool hits_wall(const Pose& pose, double gap) const;
  bool hits_neighbour(const Sweep& sweep, double gap) const;
  std::optional<Footprint> footprint_without_embedded_sides(const Pose& pose) const;

  const Obstacles* map_;
  Footprint footprint_;
  Pose pose_;
  double clearance_, radius_;
  double spare_ = 0;  // beyond the clearance: with less, the robot is not clear of the walls
  std::vector<Sweep> neighbours_;
  NeighbourGaps neighbour_gaps_;
  Margin margin_;
  std::optional<Footprint> untouched_;  // the part of an embedded footprint that must touch nothing
};

}  // namespace carchase
