// What one robot of a live schedule has yet to drive, and whom it waits for on the way. Places are
// the robot's distances, which run on from leg to leg. Times are no part of it: see `Forecast`.
#pragma once

#include <memory>
#include <string>

#include "carchase_core/rules.hpp"
#include "carchase_core/vehicle/path.hpp"

namespace carchase {

// A finished path that ends at rest. It never changes once made.
struct Leg {
  struct Move {
    Pose from;
    Sweep sweep;
    double begin, end;  // distances
    double seconds;     // that it takes if nobody is in the way
    double lead;        // seconds before which its floor must be free, or the robot brakes
  };

  Path path;
  std::vector<Move> moves;   // one for each step
  bool rolls_in = false;     // the robot need not stop before it
  double departure_end = 0;  // the distance up to which it is a departure, and so must be driven
};

// A leg as far as it is still to be driven, and what it leads to.
struct Stage {
  enum class End { kNowhere, kQueue, kStop };

  std::shared_ptr<const Leg> leg;
  int count;  // of its moves; at least one
  End end = End::kNowhere;
  double dwell = 0, departure = 0;  // at a stop

  void end_with(End kind, double seconds, double straight) {
    end = kind, dwell = seconds, departure = straight;
  }
  const Leg::Move& last() const { return leg->moves[count - 1]; }
  Pose end_pose() const { return advance(last().from, leg->path.steps[count - 1].clothoid()); }
};

struct RobotProgress {
  double reached = 0;
  double stopping = 0;   // the first place at which it can be at rest
  double committed = 0;  // nothing before this may change, even if planning takes a while
  double ready_in = 0;   // seconds for which it stands in any case
  double pace = 1;       // times as long as planned that its moves take
};

struct Itinerary {
  bool present = false;
  std::string name = {};
  Vehicle asked{};    // as the caller knows it
  Vehicle vehicle{};  // as it is planned: nose first
  RobotProgress progress = {};
  // It may not drive on, and so holds all that it has yet to drive for ever.
  bool stalled = false;

  // Where the first stage begins, or where it rests if there is none.
  Pose start{};
  double start_distance = 0, start_departure = 0;
  std::vector<Stage> stages = {};
  std::vector<Rule> rules =
      {};  // in which this robot is the follower, by rising `follower_distance`

  double end() const { return stages.empty() ? start_distance : stages.back().last().end; }
  Pose end_pose() const { return stages.empty() ? start : stages.back().end_pose(); }

  // Calls `visit(stage, index)` for each move that is not finished, until that returns true.
  template <class Visit>
  bool any_move_ahead(Visit visit) const {
    for (const Stage& stage : stages) {
      for (int i = 0; i < stage.count; ++i) {
        if (stage.leg->moves[i].end > progress.reached + kSamePlace && visit(stage, i)) return true;
      }
    }
    return false;
  }

  // `moved` gives each pose in another frame.
  template <class Moved>
  void move_by(Moved moved) {
    start = moved(start);
    for (Stage& stage : stages) {
      Leg leg = *stage.leg;
      leg.path.start = moved(leg.path.start);
      for (Leg::Move& move : leg.moves) {
        move.from = moved(move.from);
        move.sweep.middle = moved(move.sweep.middle);
      }
      stage.leg = std::make_shared<Leg>(std::move(leg));
    }
  }

  // The first place between two moves that is not before the distance.
  double waypoint_from(double distance) const;
  // Makes that place a joint.
  void split_at(double distance);
  // Drops the moves beyond the waypoint, and the rules that make the robot wait at or beyond it.
  void cut_at(double waypoint);
  // Drops the stages that are done.
  void forget_the_past();
  // Sorts the rules, and drops each rule that an earlier rule with the same leader implies.
  void prune_rules();
};

}  // namespace carchase
