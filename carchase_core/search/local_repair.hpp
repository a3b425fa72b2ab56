// Gets a robot along a known path among other robots, by waits and swerves where it meets them.
//
// It drives ahead until a step is blocked, and branches only there: best first, and deep rather
// than wide. Each step is looked up for its own few seconds alone, so on open floor this is many
// times as fast as Hybrid A*. It gives up in tight places.
#pragma once

#include <optional>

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

  // `known` is checked against the map unless it `is_open`. The trip must have no site rules. Soft
  // robots count as hard.
  std::optional<Result> run(const Trip& trip, const Path& known, bool is_open,
                            const Surroundings& surroundings, int robot, const Deadline& deadline);

  // Totals over all runs.
  std::uint64_t runs() const { return runs_; }
  std::uint64_t branches() const { return branches_; }

 private:
  static constexpr int kGoal = -1;

  // Equal steps in a row. Those of the known path come first, in its order.
  struct Link {
    Step step;
    int count, next;
    int rejoin;        // the first link of the known path that lies after it
    double remaining;  // the cost from its beginning to the goal
  };
  // A link of the known path that a swerve may lead to.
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
    int link, taken;  // what lies ahead: so many of that link's steps are behind it
  };
  // A wait at a point, or a swerve from there.
  struct Branch {
    double priority;
    int point;
    double departure;
    std::optional<Pose> via;
    int rejoin;

    bool operator<(const Branch& other) const { return priority > other.priority; }
  };

  enum class Trial { kBlocked, kShortSwerve, kLongSwerve };

  // Whether that has not yet happened at about that pose and time. It has then.
  bool is_new(const Pose& pose, double time, Trial trial);
  void link_known(const Path& known);
  int link_curve(const Curve& curve, int next, int rejoin);
  double remaining(int link, int taken = 0) const;
  Result result(int last) const;

  // These return the point at the goal, or -1.
  int take(const Branch& branch);
  int drive(int from, double departure);
  bool can_stand(int at, double until);

  // The next step from the point is blocked by that robot, or else by the map.
  void branch(int at, double departure, const Reservation* blocker);
  double time_to_clear(int at, double departure, int robot);
  void add_wait(int at, double delay, double priority);
  void add_swerves(int at, const Reservation* blocker, double priority);
  void push(const Branch& branch);

  const Trip* trip_ = nullptr;
  LookAhead traffic_;
  std::vector<Link> links_;
  int known_links_ = 0, open_links_ = 0;
  std::vector<Anchor> anchors_;
  std::vector<Point> points_;
  std::vector<Branch> open_;
  ClosedSet closed_;
  double least_to_go_ = 0;
  std::vector<int> setbacks_;  // for each stretch of the way: how often the robot was blocked there
  std::uint64_t runs_ = 0, branches_ = 0;
};

}  // namespace carchase
