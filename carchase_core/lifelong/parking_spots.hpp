// Finds parking spots: poses near a given place, at which a robot can stand for long without being
// in anybody's way. Robots queue at such spots, and move to them when others need their places.
#pragma once

#include "carchase_core/lifelong/capacity.hpp"
#include "carchase_core/map/lanes.hpp"
#include "carchase_core/traffic/safe_intervals.hpp"

namespace carchase {

// Prices are distances, in units of half the footprint's size.
struct ParkingTuning {
  // The price for each robot whose route is expected to cross the spot.
  double lane_price = 28;
  // The price of a spot beside which no other robot can pass.
  double narrow_price = 60;
  // In footprint sizes: the room that is left free round a station.
  double station_room = 0.35;
  // In footprint sizes: the least distance between two spots that one query returns.
  double least_apart = 1.2;
  // A spot in a queue also costs this share of the detour that the robot drives to reach it.
  double detour_share = 0.6;
  // The price of a spot that a robot without a reverse gear may be unable to leave.
  double trap_price = 60;
  // One query visits at most this many cells.
  std::size_t most_cells = 20000;
};

struct ParkingQuery {
  int robot;
  Vehicle vehicle;
  Pose near;
  double time;  // at which the robot could be at `near`
  const std::vector<Sweep>& keep_off;
  // For a queue: the robot comes from `from`, and must go on to `near` by the time `until`.
  std::optional<Pose> from = {};
  double until = kInfinity;
};

// True if the sweep comes within `gap` metres of any of the others.
bool meets_any(const Sweep& sweep, const std::vector<Sweep>& others, double gap);

class ParkingSpots {
 public:
  // `stations` are poses of the rear axle. The other arguments must outlive this object.
  ParkingSpots(const World& world, const CapacityZones& zones, std::vector<Pose> stations,
               double clearance, const Lanes& lanes, int fleet_size);

  // Returns up to `count` spots, with the best first.
  std::vector<Pose> find(const ParkingQuery& query, const ReservationTable& table,
                         std::size_t count, const Deadline& deadline) const;

  // True if a robot at `pose` is clear of all stations, of the query's `keep_off`, and of the zones
  // that `may_park` rules out.
  bool is_clear(const ParkingQuery& query, const Pose& pose) const;
  // True if a robot at `pose` is clear of `keep_off`. It may stand on a station.
  bool is_out_of_the_way(const ParkingQuery& query, const Pose& pose) const;
  // True if a robot at `pose` is outside all no-parking zones and all zones with a capacity.
  bool may_park(const Footprint& footprint, const Pose& pose) const;
  // True if the vehicle can reverse, or has room to drive a full circle at `pose` or a little
  // ahead.
  bool can_turn_round(const Vehicle& vehicle, const Pose& pose) const;
  // True if the vehicle can reverse, or has room to drive a little way straight ahead.
  bool can_drive_on(const Vehicle& vehicle, const Pose& pose) const;
  // True if there is room beside the standing robot for another of its width.
  bool can_be_passed(const Sweep& standing) const;

 private:
  // Returns the cost to the other robots, in metres, of a vehicle that stands at `pose`.
  double nuisance(const Vehicle& vehicle, const Pose& pose) const;
  // Returns the price of the spot in metres. It is infinite if the robot cannot stand there, and
  // may be infinite if it would be `most` or more.
  double price(const ParkingQuery& query, const Pose& pose, double travel, double most,
               SafeIntervals& intervals) const;

  const World& world_;
  const CapacityZones& zones_;
  std::vector<Pose> stations_;  // in ascending order of x
  double clearance_;
  const Lanes& lanes_;
  int fleet_size_;
};

}  // namespace carchase
