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
  // Records a stop of the robot, which need not be a station. Only the robot's last two stops with
  // a straight departure are kept.
  void note_stop(int robot, const Station& stop);
  // A robot that is replanned part-way through the straight departure from a station, or from one
  // of its own stops, must still drive the rest. Returns the metres that are left at that pose.
  double departure_from(int robot, const Pose& pose, bool is_laden);
  // Replaces the robot's itinerary, beyond the first leg's splice, by the proposed legs. They must
  // have been planned against the present forecast.
  void adopt(int robot, const std::vector<ProposedLeg>& proposals,
             const std::vector<int>& neighbours, const LegContext& context);

  // Returns `lanes`. If there are none yet, makes them with cells that suit the vehicle.
  Lanes& lanes_for(const Vehicle& vehicle);
  ParkingSpots parking_spots_for(const Vehicle& vehicle, const World& floor);
  // Returns the world with a keep-out zone over each stalled robot, or null if no robot is stalled.
  std::shared_ptr<const World> world_with_stalled_robots(const Deadline& until);
  LegContext context(const Deadline& until);

  Settings settings;
  std::shared_ptr<const World> world;
  Pose origin = Pose::at(0, 0, 0);
  std::vector<Station> stations;  // in the caller's frame
  std::optional<Lanes> lanes;
  std::optional<RouteCache> routes;
  std::optional<GoalFields> goal_fields;
  LiveOrder order;
  SearchBuffers buffers;
  LiveCheck check;

  double forecast_made_at = 0;

  // The next fields belong to the current round. The forecast's times count from `age` seconds ago.
  double age = 0;
  LiveCheck check_before;
  std::map<int, RobotChange> new_legs;
  double stop_at = 0;

 private:
  NewLeg checked(const Itinerary& own, const Stage& stage, const Timetable& timetable,
                 const LegContext& context);

  WorldStore worlds_;
  std::map<int, std::vector<Station>> last_stops_;  // by robot
};

}  // namespace carchase
