// The room that a robot keeps around itself.
//
// That is the clearance, except next to a start or goal which has less. There the robot keeps half
// of what the pose has (less if it cannot get out so), or at a start that lies in something goes no
// deeper. Once it has reached a pose with the full clearance it never gives that up again, and it
// must reach one within the waiver's radius.
#pragma once

#include <optional>
#include <vector>

#include "carchase_core/map/obstacles.hpp"
#include "carchase_core/traffic/reservation.hpp"
#include "carchase_core/vehicle/margin.hpp"

namespace carchase {

struct Margin {
  double wall, robots;

  bool operator==(const Margin& other) const {
    return wall == other.wall && robots == other.robots;
  }
  bool operator!=(const Margin& other) const { return !(*this == other); }
};

inline Margin least(const Margin& a, const Margin& b) {
  return {std::min(a.wall, b.wall), std::min(a.robots, b.robots)};
}

// The margins on the way out of one start or goal.
class Berth {
 public:
  // How much deeper than at its start a robot may get: no turn is possible without any.
  static constexpr double kLeeway = 0.001;

  // `neighbours` are the robots within the clearance at that end of the plan. With `may_touch`,
  // a pose that is flush with a wall counts as lying in it.
  Berth(const Obstacles& map, const Vehicle& vehicle, const Pose& pose, double clearance,
        std::vector<Sweep> neighbours, Overlaps overlaps, bool may_touch);

  const Overlaps& overlaps() const { return overlaps_; }
  const Margin& margin() const { return margin_; }
  bool is_full(const Margin& margin) const { return margin == Margin{clearance_, clearance_}; }
  // Makes both ends of one path settle for the same, so that their ways out can be joined.
  void agree_with(Berth& other);
  void settle_for(const Margin& margin) { margin_ = least(margin_, margin); }

  // Gives up most of a margin from the walls that is already short. Returns whether there was any.
  bool squeeze() {
    if (margin_.wall <= 0 || margin_.wall >= clearance_) return false;
    margin_.wall /= 8;
    return true;
  }

  // Whether a sweep is near enough to the pose to be driven with less than the full margin.
  bool covers(const Sweep& sweep) const;
  // The margin to go on with from `pose`, having come with `margin`.
  Margin widened(Margin margin, const Pose& pose) const;
  bool blocked(const Sweep& sweep, const Margin& margin) const;
  // The margin for a sweep on the way in: as much of `margin` as the berth leaves.
  Margin narrowed(Margin margin, const Sweep& sweep) const;
  // The margin after a sweep that was begun with less than the full one in order to get in here,
  // on the way from `start`. Nothing if neither end of the way excuses that.
  std::optional<Margin> arriving(Margin margin, const Sweep& sweep, const Pose& end,
                                 const Berth& start) const;

 private:
  bool enters_something_new(const Sweep& sweep) const;
  bool hits_wall(const Pose& pose, double gap) const;
  bool hits_neighbour(const Sweep& sweep, double gap) const;
  std::optional<Body> body_without_embedded_sides(const Pose& pose) const;

  const Obstacles* map_;
  Body body_;
  Pose pose_;
  double clearance_, radius_;
  std::vector<Sweep> neighbours_;
  Overlaps overlaps_;
  Margin margin_;
  std::optional<Body> untouched_;  // the part of an embedded body that must touch nothing
};

}  // namespace carchase
