// The state of a live schedule: the site, each robot's itinerary, and the changes of this round.
// The dispatcher hands its legs to the board, which times them, adds their rules and checks them.
#pragma once

#include "carchase_core/lifelong/leg_search.hpp"
#include "carchase_core/lifelong/live_order.hpp"
#include "carchase_core/lifelong/live_schedule.hpp"
#include "carchase_core/lifelong/parking_spots.hpp"
#include "carchase_core/timing/timetable.hpp"
#include "carchase_core/validation/live_check.hpp"

namespace carchase {

class LiveBoard {
 public:
  explicit LiveBoard(const Settings& options)
      : settings(options),
        order(options.clearance),
        check(options.clearance),
        check_before(check) {}

  const std::vector<Itinerary>& fleet() const { return order.fleet(); }
  Forecast& forecast() { return order.forecast(world->obstacles()); }
  // Returns the metres of a station's departure that a robot at that pose has yet to drive.
  double departure_from(int robot, const Pose& pose);
  // Replaces the robot's itinerary, beyond the first leg's splice, by the proposed legs. They must
  // have been planned against the present forecast.
  void adopt(int robot, const std::vector<ProposedLeg>& proposals,
             const std::vector<int>& neighbours, const Deadline& deadline);

  ParkingSpots& parking_spots_for(const Vehicle& vehicle);
  // Returns the world with a keep-out zone over each stalled robot, or null if no robot is stalled.
  std::shared_ptr<const World> world_with_stalled_robots(const Deadline& until);
  LegContext context(const Deadline& until);

  Settings settings;
  std::shared_ptr<const World> world;
  Pose origin = Pose::at(0, 0, 0);
  std::vector<Pose> stations;
  Docks docks;
  std::optional<ParkingSpots> parking_spots;
  std::optional<RouteCache> routes;
  std::optional<GoalFields> goal_fields;
  LiveOrder order;
  SearchBuffers buffers;
  LiveCheck check;

  // The next three fields belong to the current round.
  LiveCheck check_before;
  std::map<int, RobotChange> new_legs;
  double stop_at = 0;

 private:
  NewLeg checked(const Itinerary& own, const Stage& stage, const Timetable& timetable,
                 const Deadline& deadline);

  WorldStore worlds_;
};

}  // namespace carchase
