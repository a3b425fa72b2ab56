// Gets one robot of a live schedule to a stop, by prioritized planning against all the others, as
// in token passing (Ma, Li, Kumar and Koenig, 2017).
//
// Every itinerary ends where its robot can stay for ever. A station should be reserved only for the
// dwell, so the leg to a station is followed by an exit leg to a parking spot. The robot's next
// stop usually replaces that exit leg. The exit leg also keeps other robots from shutting the robot
// into a dead end. Robots that are parked in the way are first sent to parking spots.
//
// On a one-lane ring there may be no spot off the whole route. The robots then move up: those ahead
// drive on by a part of the route, the robot follows them, and its next try gets further.
#pragma once

#include "carchase_core/lifelong/live_board.hpp"

namespace carchase {

struct DispatchTuning {
  // In seconds. A robot that would wait longer than this for its stop queues at a parking spot.
  double longest_wait_in_lane = 10;
  // A stop must stay free after the dwell for this share of the time that the robot needs to drive
  // clear of it. The exit leg then shows whether it really can.
  double clearing_share = 0.6;
  // The number of parking spots that are tried for a robot that must make way.
  std::size_t spots_tried = 3;
  // The limit on recursion, when robots make way for robots that are themselves making way.
  int deepest_eviction = 3;
  // Where each robot is blocked by just one other, as in a lane, the limit is this instead.
  int longest_queue = 24;
  // The most searches for parking spots in one try. Without it, recursion could take for ever.
  int most_evictions = 100;
  // The share of a search's usual budget for the first try at a stop.
  double first_share = 0.5;
  // The share of a search's usual budget for a leg to a parking spot.
  double parking_share = 0.25;
};

class Dispatcher {
 public:
  // For `way_out`, see `LiveSchedule::move_aside`.
  Dispatcher(LiveBoard& board, const PlanRequest& request, const LegContext& context,
             const World* way_out = nullptr)
      : board_(board),
        request_(request),
        parking_spots_(
            board.parking_spots_for(request.ends.vehicle, way_out ? *way_out : *board.world)),
        context_(context),
        way_out_(way_out) {}

  // Plans the route, and adopts it. Returns false if other robots block the route for now, although
  // some of them may have been sent aside. Throws a PlanningError if the robot cannot reach the
  // stop even alone.
  bool plan();
  // The robots that are parked in the way, after `plan` has returned false.
  const std::vector<int>& blockers() const { return blockers_; }
  bool has_moved_up() const { return has_moved_up_; }
  // Returns the robots that this one would meet if it drove as it does alone, in that order.
  std::vector<int> robots_in_the_way();
  // Plans the route without sending anybody aside. Adopts it, and returns true, if the robot then
  // arrives before `latest`.
  bool replan(double latest);
  // Sends the robot to a parking spot instead. Returns false if it finds none.
  bool move_aside();

 private:
  using Legs = std::vector<ProposedLeg>;
  using Search = std::unique_ptr<LegSearch>;

  Splice splice_at(int robot, double distance);
  // Returns the context, without caches, for a leg that begins there.
  LegContext context_from(int robot, const Splice& from) const;
  // Returns a search for a pose that is unlikely to be asked for again, so nothing is cached.
  LegSearch search_to(const Pose& pose, int robot, const Splice& from);
  Search search_to_stop(const Splice& from);
  Search search_from_first_splice();
  void adopt_route(const Legs& legs, const LegSearch& search,
                   std::shared_ptr<const PlanRequest> request);
  bool plan_from(double distance);
  void move_up();
  bool leads_a_queue(int robot, const Sweep& meeting);
  Legs legs_to_stop(LegSearch& search, const Splice& from, int effort);
  Legs legs_through_a_queue(LegSearch& search, const Splice& from, double slot);
  std::optional<ProposedLeg> leg_to_stop(LegSearch& search, double stay, int effort,
                                         double earliest_departure = 0);
  bool add_exit(Legs& legs);

  // Returns a leg to a parking spot that is clear of `keep_off`. For a robot that must make way,
  // `blocked_path` receives its path alone to the best spot, and `neighbours` the robots that it
  // starts too near to. For an exit leg, both are null.
  std::optional<ProposedLeg> leg_to_parking_spot(int robot, const Splice& from,
                                                 const std::vector<Sweep>& keep_off,
                                                 std::vector<Sweep>* blocked_path,
                                                 std::vector<int>* neighbours);
  bool can_leave(int robot, const Pose& spot, const Splice& from);
  std::vector<int> parked_on(const std::vector<Sweep>& path, int robot, const Splice& from);
  // Sends the robots to parking spots off the path. Returns true if any robot was sent aside.
  bool evict(const std::vector<int>& robots, const std::vector<Sweep>& path, int depth);

  LiveBoard& board_;
  PlanRequest request_;
  const ParkingSpots parking_spots_;
  LegContext context_;
  const World* way_out_;
  Search search_;  // from `robots_in_the_way`, for `replan`
  bool has_moved_up_ = false;
  int evictions_ = 0;
  std::vector<int> blockers_;
  std::vector<int> being_evicted_;
};

}  // namespace carchase
