// Gets one robot of a live schedule to a stop, by prioritized planning against all the others, as
// in token passing (Ma, Li, Kumar and Koenig, 2017).
//
// Every itinerary ends where its robot can stay for ever. So that a station is held only for the
// dwell, the leg to it is followed by one to a bay, which the robot's next stop mostly replaces.
// That leg also keeps others from shutting the robot into a dead end. Robots that rest in the way
// are sent to bays first.
#pragma once

#include "carchase_core/lifelong/live_board.hpp"

namespace carchase {

struct DispatchTuning {
  // Seconds of waiting for a stop, beyond which the robot waits in a bay.
  double longest_wait_in_lane = 20;
  std::size_t spots_tried = 3;
  // Robots that make way for those that make way, and so on.
  int deepest_eviction = 3;
  // Of a search's usual work: for a first try, and for the way to a bay.
  double first_share = 0.5, parking_share = 0.25;
};

struct PlanRequest {
  int robot;
  Robot ends;  // its vehicle and goal, and the departure from that goal
  double dwell;
  double start_in;  // seconds for which the robot stands in any case
  int effort;       // rises with the tries that have failed
};

class Dispatcher {
 public:
  Dispatcher(LiveBoard& board, const PlanRequest& request, const LegContext& context)
      : board_(board),
        request_(request),
        parking_spots_(board.parking_spots_for(request.ends.vehicle)),
        context_(context) {}

  // Throws a PlanningError if the robot cannot get there even alone. Returns false if others bar
  // the way for now; some may have been sent aside.
  bool plan();
  // After `plan` has failed: the robots that rest in the way.
  const std::vector<int>& blockers() const { return blockers_; }

 private:
  using Legs = std::vector<ProposedLeg>;
  using Search = std::unique_ptr<LegSearch>;

  Splice splice_at(int robot, double distance, double start_in);
  // Returns a search for a pose that is unlikely to be asked for again, so nothing is cached.
  LegSearch search_to(const Pose& pose, int robot, const Splice& from);
  Search search_to_stop(const Splice& from);
  bool plan_from(double distance);
  Legs legs_to_stop(LegSearch& search, const Splice& from, int effort);
  Legs legs_through_a_queue(LegSearch& search, const Splice& from, double slot);
  std::optional<ProposedLeg> leg_to_stop(LegSearch& search, double stay, int effort,
                                         double earliest_departure = 0);
  bool add_exit(Legs& legs);

  // `blocked_path` gets the way to the best bay, if none can be reached.
  std::optional<ProposedLeg> leg_to_parking_spot(int robot, const Splice& from,
                                                 const std::vector<Sweep>& keep_off,
                                                 std::vector<Sweep>* blocked_path,
                                                 std::vector<int>* neighbours);
  bool can_leave(int robot, const Pose& spot, const Pose& from);
  std::vector<int> parked_on(const std::vector<Sweep>& path, int robot);
  // Returns whether any has been sent aside.
  bool evict(std::vector<int> robots, const std::vector<Sweep>& path, int depth);

  LiveBoard& board_;
  PlanRequest request_;
  ParkingSpots& parking_spots_;
  LegContext context_;
  std::vector<int> blockers_;
  std::vector<int> being_evicted_;
};

}  // namespace carchase
