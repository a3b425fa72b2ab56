// Finds bays: poses near some place at which a robot can stand for long and be in nobody's way.
// Robots queue in them, and go there when others need their places.
#pragma once

#include "carchase_core/map/lanes.hpp"
#include "carchase_core/map/world.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"

namespace carchase {

// Prices are in steps of half the footprint's size.
struct ParkingTuning {
  // For each robot whose route is expected to lead over the bay.
  double lane_price = 28;
  // For a bay beside which no other robot can pass.
  double narrow_price = 60;
  // In footprint sizes: the room that is left round a station, and between the bays that are found.
  double station_room = 0.35, least_apart = 1.2;
  // Of the distance from where the robot comes, if that is given.
  double detour_share = 0.6;
  // For a bay that a robot with one gear may not get out of.
  double trap_price = 60;
  std::size_t most_cells = 20000;
};

struct ParkingQuery {
  int robot;
  Vehicle vehicle;
  Pose near;
  double time;  // at which the robot could be at `near`
  // For a queue: the robot comes from there, and is to go on to `near` by this time.
  std::optional<Pose> from = {};
  double until = kInfinity;
  const std::vector<Sweep>* keep_off = nullptr;
};

// True if the sweep comes within `gap` metres of any of the others.
bool meets_any(const Sweep& sweep, const std::vector<Sweep>& others, double gap);

class ParkingSpots {
 public:
  // `stations` are poses of the rear axle. The world must outlive it.
  ParkingSpots(const World& world, std::vector<Pose> stations, double clearance, double size);

  Lanes lanes;
  int fleet_size = 1;

  // The best few, with the best first.
  std::vector<Pose> find(const ParkingQuery& query, const ReservationTable& table,
                         std::size_t count) const;

  // Whether a robot that stands there leaves the stations and `keep_off` alone.
  bool is_clear(const ParkingQuery& query, const Pose& pose) const;
  // The second alone.
  bool is_out_of_the_way(const ParkingQuery& query, const Pose& pose) const;
  // Whether it can reverse, or has room for a circle there or a little way ahead.
  bool can_turn_round(const Vehicle& vehicle, const Pose& pose) const;
  // In metres: what it costs the others that it stands there.
  double nuisance(const Vehicle& vehicle, const Pose& pose) const;

 private:
  // In metres; infinite if the robot cannot stand there.
  double price(const ParkingQuery& query, const Pose& pose, double travel, double most,
               SafeIntervals& intervals) const;

  const World& world_;
  std::vector<Pose> stations_;  // by rising x
  double clearance_;
};

}  // namespace carchase
