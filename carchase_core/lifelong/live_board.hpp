// What a live schedule holds: the site, each robot's itinerary, and the changes of this round. The
// dispatcher's legs come in here, and are timed, ordered and checked.
#pragma once

#include "carchase_core/lifelong/dispatcher.hpp"
#include "carchase_core/lifelong/live_order.hpp"
#include "carchase_core/lifelong/live_schedule.hpp"
#include "carchase_core/timing/timetable.hpp"
#include "carchase_core/validation/live_check.hpp"

namespace carchase {

class LiveBoard final : public DispatchBoard {
 public:
  explicit LiveBoard(const Settings& options)
      : settings(options), check(options.clearance), check_before(check) {}

  const std::vector<Itinerary>& fleet() const override { return robots; }
  Forecast& forecast() override;
  double departure_from(int robot, const Pose& pose) override;
  void adopt(int robot, const std::vector<ProposedLeg>& proposals,
             const std::vector<int>& neighbours) override;

  // To be called before any change, since it drops the forecast.
  LiveOrder order();
  void begin_round();
  // For a map whose corner has moved.
  void reframe(const Pose& new_origin);

  ParkingSpots& parking_spots_for(const Vehicle& vehicle);
  // In which those robots are keep-out zones; null if there are none.
  std::shared_ptr<const World> world_with_the_stalled(const Deadline& until);
  // The deadline also holds for `adopt`, and must last as long.
  LegContext context(const Deadline& until);

  Settings settings;
  std::shared_ptr<const World> world;
  Pose origin = Pose::at(0, 0, 0);
  std::vector<Pose> stations;
  Docks docks;
  std::optional<ParkingSpots> parking_spots;
  std::optional<RouteCache> routes;
  std::optional<GoalFields> goal_fields;
  std::vector<Itinerary> robots;
  SearchBuffers buffers;
  LiveCheck check;

  // Of this round.
  std::vector<Itinerary> before;
  LiveCheck check_before;
  std::vector<double> cut;
  std::vector<bool> rules_changed;
  std::map<int, RobotChange> new_legs;
  double stop_at = 0;

 private:
  NewLeg checked(const Itinerary& own, const Stage& stage, const Timetable& timetable);

  const Deadline* deadline_ = nullptr;
  std::optional<Forecast> forecast_;
  WorldStore worlds_;
};

}  // namespace carchase
