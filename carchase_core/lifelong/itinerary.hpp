// What one robot of a live schedule has yet to drive, and which robots it must wait for. A place is
// given as the robot's distance, which runs on from leg to leg. An itinerary has no clock times:
// `Forecast` derives them.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "carchase_core/rules.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// A finished path that ends at rest. It never changes once made.
struct Leg {
  struct Move {
    Pose from;
    Sweep sweep;
    double begin, end;  // the robot's distances at both ends
    double seconds;     // the duration if nobody is in the way
    double lead;        // its space must be free this many seconds ahead, or the robot brakes
  };

  Path path;
  std::vector<Move> moves;  // one for each step
  bool is_laden = false;    // true if it was planned for the laden vehicle
  bool rolls_in = false;    // true if the robot need not stop before the leg
  // The distance at which the straight departure ends. No new leg may begin before it.
  double departure_end = 0;
};

// The part of a leg that has not been cut off, and what the robot does at its end.
struct Stage {
  enum class End { kNowhere, kQueue, kStop };

  std::shared_ptr<const Leg> leg;
  int count;  // how many of the leg's moves are kept; at least one
  End end = End::kNowhere;
  double dwell = 0, departure = 0;  // at a stop
  // Set if the robot picks up a load at the end: the space that it takes from then on.
  std::optional<Sweep> with_load = {};

  void end_with(End kind, double seconds, double straight) {
    end = kind, dwell = seconds, departure = straight;
  }
  const Leg::Move& last() const { return leg->moves[count - 1]; }
  // True if the move reserves the load's space too, so that the robot arrives only once it has room
  // for the load. The last move may be so short that a robot before it has as good as arrived.
  bool reserves_load(const Leg::Move& move) const {
    constexpr double kNearlyThere = 0.05;
    return with_load && move.end > last().end - kNearlyThere;
  }
  Pose end_pose() const { return advance(last().from, leg->path.steps[count - 1].clothoid()); }
};

// A stay in a zone with a capacity: see `CapacityZones`.
struct Visit {
  // The slot of a robot that was put down in a zone that is full.
  static constexpr int kEverySlot = -1;

  int zone, slot;
  // The robot is outside up to the first of these distances, and again from the second.
  double from = -kInfinity, to = kInfinity;

  bool includes(double distance) const { return from < distance && distance < to; }
  bool conflicts_with(const Visit& other) const {
    return zone == other.zone &&
           (slot == other.slot || slot == kEverySlot || other.slot == kEverySlot);
  }
};

struct RobotProgress {
  double reached = 0;
  double stopping = 0;    // the first place at which it can be at rest
  double committed = 0;   // the route up to here must not change, even if planning is slow
  double ready_in = 0;    // seconds for which the robot stands in any case
  double pace = 1;        // real duration of its moves, over their planned duration
  bool is_laden = false;  // true if it carries a load, or may do so at any moment
};

// When a robot is expected at its next stop.
struct Arrival {
  double seconds;
  double waits, detour;  // the parts of those seconds that are due to other robots
};

struct PlanRequest {
  int robot;
  Robot ends;  // the vehicle, the goal, and the departure from that goal
  double dwell;
  int effort;          // rises with each try that has failed
  bool picks = false;  // true if the robot arrives empty, and leaves laden
};

// What is kept of a robot's way to its latest stop, so that the way can be planned again.
struct TripToStop {
  std::shared_ptr<const PlanRequest> request;
  double planned_from = 0;  // the robot's distance where the way was last planned from
  // The seconds by which driving from there takes longer than on the robot's path alone.
  double detour = 0;
  bool has_an_exit = false;  // true if a leg out of the stop was planned too
};

struct Itinerary {
  bool present = false;
  std::string name = {};
  // The vehicle as the caller knows it, empty and laden. Both are planned the same way round.
  Vehicle empty{}, laden{};
  RobotProgress progress = {};
  // A stalled robot may not drive on, so it reserves all that it has yet to drive for ever.
  bool stalled = false;

  // Where the first stage begins, or where the robot stands if it has no stage.
  Pose start{};
  double start_distance = 0, start_departure = 0;
  bool starts_in_a_queue = false;
  std::vector<Stage> stages = {};
  // The rules in which this robot is the follower, in ascending order of `follower_distance`.
  std::vector<Rule> rules = {};
  std::vector<Visit> visits = {};
  // True from a `stop` until the robot's next route. It then makes way by as little as it can.
  bool was_stopped = false;
  TripToStop trip = {};

  const Vehicle& asked(bool is_laden) const { return is_laden ? laden : empty; }
  // Returns the vehicle as it is planned: nose first.
  Vehicle vehicle(bool is_laden) const {
    return Robot{asked(is_laden), {}, {}}.nose_first().vehicle;
  }
  bool ends_laden() const {
    if (stages.empty()) return progress.is_laden;
    return stages.back().leg->is_laden || stages.back().with_load;
  }
  Sweep standing_at_end() const {
    return Sweep::standing(vehicle(ends_laden()).footprint, end_pose());
  }
  double end() const { return stages.empty() ? start_distance : stages.back().last().end; }
  Pose end_pose() const { return stages.empty() ? start : stages.back().end_pose(); }

  // Returns the stage that ends at the robot's next stop, or null.
  const Stage* next_stop() const {
    const auto is_stop = [](const Stage& stage) { return stage.end == Stage::End::kStop; };
    const auto stop = std::find_if(stages.begin(), stages.end(), is_stop);
    return stop == stages.end() ? nullptr : &*stop;
  }
  // Returns the seconds until the robot gets to the waypoint, if it need not wait on the way.
  double unhindered_seconds(double waypoint) const;

  // Calls `visit(stage, index)` for each unfinished move, until a call returns true. Returns the
  // distance at which that move begins, or infinity if no call returns true.
  template <class Visit>
  double find_move_ahead(Visit visit) const {
    for (const Stage& stage : stages) {
      for (int i = 0; i < stage.count; ++i) {
        const Leg::Move& move = stage.leg->moves[i];
        if (move.end > progress.reached + kSamePlace && visit(stage, i)) return move.begin;
      }
    }
    return kInfinity;
  }

  // Like `find_move_ahead`, for the first move whose space passes `test(sweep, move)`.
  template <class Test>
  double find_space_ahead(Test test) const {
    return find_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      return test(move.sweep, move) || (stage.reserves_load(move) && test(*stage.with_load, move));
    });
  }

  // Expresses all poses in the frame whose origin is `to`, instead of `from`.
  void reframe(const Pose& from, const Pose& to);

  // Returns the space that the robot reserves for ever: its last pose and, if it is stalled, all of
  // its unfinished moves.
  std::vector<Sweep> space_kept_for_ever() const;
  // Returns the first waypoint at or beyond the distance. A waypoint is a place where a move begins
  // or ends.
  double waypoint_from(double distance) const;
  // Returns the first waypoint at which the robot can still be given another route.
  double first_splice() const;
  // Splits a move in two, so that there is a waypoint at the distance. Does nothing if a waypoint
  // is within 5 mm.
  void split_at(double distance);
  // Drops the moves beyond the waypoint, and the rules that make the robot wait at or beyond it.
  void cut_at(double waypoint);
  // Drops the stages and visits that are done.
  void forget_the_past();
  // Sorts the rules, and drops each rule that an earlier rule with the same leader implies.
  void prune_rules();
};

}  // namespace carchase
