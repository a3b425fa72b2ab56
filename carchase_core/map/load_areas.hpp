// Load areas. A load area is a keep-out zone in line with a station, where a load may stand. Only
// the straight approach to that station and the straight departure from it may enter the area. This
// file has the two things that those straights need: obstacles without the area, and a test of
// whether a move is part of such a straight.
#pragma once

#include <array>

#include "carchase_core/map/disc_obstacles.hpp"
#include "carchase_core/map/keep_out_obstacles.hpp"
#include "carchase_core/vehicle/vehicle.hpp"

namespace carchase {

// Return the map without what lies inside load areas, or nothing if nothing lies there.
std::optional<CellMap> without_loads(const CellMap& map, const std::vector<Zone>& zones);
std::optional<DiscMap> without_loads(const DiscMap& map, const std::vector<Zone>& zones);

// The obstacles for the straights of one station with a load area.
class DockObstacles final : public Obstacles {
 public:
  // `map` is the map without its loads. All arguments must outlive this object.
  DockObstacles(const Obstacles& map, const KeepOutObstacles& keep_out,
                const std::vector<Zone>& zones, const Zone& own);

  const Dock& dock() const { return *own_.dock; }
  // The name of the load area, for messages.
  const std::string& name() const { return own_.name; }
  // The indices of this station's load areas among the zones. It may have several names.
  const std::vector<int>& own_zones() const { return skipped_; }
  // True if a robot at `pose` stands at the station, as nearly as a real robot does. Here and
  // below, the robot may face either way, because some vehicles are planned tail first.
  bool is_at_station(const Pose& pose) const;
  // True if it stands anywhere on the approach or the departure.
  bool is_on_straights(const Pose& pose) const;

 private:
  bool hits_inside(const Box& box, double, double, double gap) const override;
  double room_inside(double x, double y, double limit) const override {
    return map_.room_at(x, y, limit);
  }

  const Obstacles& map_;
  const KeepOutObstacles& keep_out_;
  const Zone& own_;
  std::vector<int> skipped_;
};

// The straights of one trip that may enter a load area: at most its departure and its approach.
class DockStraights {
 public:
  DockStraights() = default;
  // `at_start` and `at_goal` are null for an end that has no load area.
  DockStraights(const Robot& robot, const DockObstacles* at_start, const DockObstacles* at_goal);

  // Returns the straights for a search from the goal, in which time runs backwards.
  DockStraights backwards() const;
  // Returns the obstacles that count for the sweep, if it is part of a straight. Otherwise null.
  // Unless `in_either_gear` is set, the sweep must also lead in the straight's direction, so that
  // a robot which has backed out of a station cannot drive in again.
  const Obstacles* obstacles_for(const Sweep& sweep, bool in_either_gear) const {
    return straights_[0].obstacles || straights_[1].obstacles ? find(sweep, in_either_gear)
                                                              : nullptr;
  }

 private:
  struct Straight {
    const Obstacles* obstacles = nullptr;
    Pose end{};        // the start or the goal
    int outwards = 0;  // 1 if the straight lies ahead of `end`, -1 if behind, 0 if there is none
    int gear = 0;
  };

  const Obstacles* find(const Sweep& sweep, bool in_either_gear) const;

  std::array<Straight, 2> straights_;
};

// Returns the signed length, from `pose`, of the straight after which the vehicle has the clearance
// from the load area. That is `length`, or slightly more. Returns nothing if the vehicle's body is
// still in the area after `length`, or if driving on would not help.
std::optional<double> length_to_clear(const Dock& dock, const Vehicle& vehicle, const Pose& pose,
                                      double length, double clearance);

}  // namespace carchase
