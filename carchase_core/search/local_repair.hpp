// Adapts a known path to other robots, by adding waits and swerves where the path meets them.
//
// The repair follows the path until a step is blocked, and branches only there. It takes the best
// branch first, and favours depth over breadth. Each step is tested only for the few seconds in
// which it is driven. So in open space a repair is many times as fast as Hybrid A*, but in tight
// places it gives up.
#pragma once

#include <optional>
#include <queue>

#include "carchase_core/deadline.hpp"
#include "carchase_core/search/closed_set.hpp"
#include "carchase_core/search/trip.hpp"
#include "carchase_core/traffic/look_ahead.hpp"
#include "carchase_core/traffic/timed_path.hpp"

namespace carchase {

// Keeps its buffers from one run to the next. Each thread needs its own.
class LocalRepair {
 public:
  struct Result {
    Path path;
    Departures departures;
  };

  // Returns the repaired path, or nothing. Set `is_open` if `known` is free of the map's obstacles,
  // which saves checking it. The trip must have no site rules. Soft robots are treated as hard.
  std::optional<Result> run(const Trip& trip, const Path& known, bool is_open,
                            const Surroundings& surroundings, int robot, const Deadline& deadline);

  // Totals over all runs.
  std::uint64_t runs() const { return runs_; }
  std::uint64_t branches() const { return branches_; }

 private:
  static constexpr int kGoal = -1;

  // A run of `count` equal steps. In `links_`, the links of the known path come first, in order.
  struct Link {
    Step step;
    int count, next;
    int rejoin;        // the first link of the known path that lies after this link
    double remaining;  // the cost in seconds from the link's beginning to the goal
  };
  // A place where a swerve may rejoin the known path: the beginning of `link`.
  struct Anchor {
    int link;
    Pose pose;
  };
  // Where the robot is after a step.
  struct Point {
    Pose pose;
    Step step;
    double departure, time, penalty, driven_since_stop;
    int parent;
    int link, taken;  // the link ahead, and how many of its steps the robot has already driven
  };
  // A way to go on from a point: a wait until `departure`, or a swerve through `via` to the anchor
  // `rejoin`. For a swerve, `departure` holds its expected extra cost instead.
  struct Branch {
    double priority;
    int point;
    double departure;
    std::optional<Pose> via;
    int rejoin;

    bool operator<(const Branch& other) const { return priority > other.priority; }
  };

  enum class Trial { kBlocked, kShortSwerve, kLongSwerve };

  // Records the trial. Returns false if it was already made at about that pose and time.
  bool is_new(const Pose& pose, double time, Trial trial);
  void link_known(const Path& known);
  int link_curve(const Curve& curve, int next, int rejoin);
  double remaining(int link, int taken = 0) const;
  Result result(int last) const;

  // `take` and `drive` return the index of the point at the goal, or -1 if they do not get there.
  int take(const Branch& branch);
  int drive(int from, double departure);
  bool can_stand(int at, double until);

  // Queues waits and swerves for a point whose next step is blocked. `blocker` is null if the map
  // blocks the step.
  void branch(int at, double departure, const Reservation* blocker);
  double time_to_clear(int at, double departure, int robot);
  void add_wait(int at, double delay, double priority);
  void add_swerves(int at, const Reservation* blocker, double priority);

  const Trip* trip_ = nullptr;
  LookAhead traffic_;
  std::vector<Link> links_;
  int known_links_ = 0, open_links_ = 0;
  std::vector<Anchor> anchors_;
  std::vector<Point> points_;
  std::priority_queue<Branch> open_;
  ClosedSet closed_;
  double least_to_go_ = 0;
  // For each stretch of the path, how often the robot was blocked there.
  std::vector<int> setbacks_;
  std::uint64_t runs_ = 0, branches_ = 0;
};

}  // namespace carchase
