// Follows one robot along its path: how far it has got, whether it is sound, what it does next.
#pragma once

#include "carchase_core/control/manoeuvre.hpp"
#include "carchase_core/control/path.hpp"

namespace carchase::control {

// Metres from its path beyond which a robot does not find its own way back.
constexpr double kRejoinRange = 0.5;
// Times max_path_error: beyond this a pose is too doubtful to steer by, even while braking.
constexpr double kLost = 1.5;

class Tracker {
 public:
  Tracker(Path first, const Settings& settings);

  Driver driver;
  double progress;  // where on the path the robot was last measured
  double reached;   // the furthest that it has been: this is what releases other robots
  double path_error = 0;
  double offside = 0;  // that error, leaving out how far the robot has fallen back along the path
  bool off_path = false, cancelled = false;
  std::optional<Manoeuvre> manoeuvre;
  int failed_manoeuvres = 0;
  // It has come to the end too far off, and gets a few tries at a manoeuvre onto its goal.
  bool beside_goal = false;
  Pose assumed_pose;  // until it is seen
  // The signed speed at which the robot has just been found to be rolling already.
  std::optional<double> found_rolling;
  // The footprints that it may fill, if it was cancelled while it braked without odometry.
  std::vector<Box> unseen;
  double found_before = kInfinity;  // when it is first seen, it can have got no further than this

  const Path& path() const { return path_; }
  // Rises with every change of the path.
  int revision() const { return revision_; }
  bool is_busy() const { return !path_.segments.empty(); }
  const Segment& segment() const { return *path_.segments[0]; }

  const std::optional<Odometry>& odometry() const { return driver.estimator.odometry; }
  const Pose& pose() const { return odometry() ? odometry()->pose : assumed_pose; }
  bool is_commanded_to_move() const { return driver.controller.speed > 0; }
  // Whether the robot drives along its path, or has done since it was last measured.
  bool is_under_way() const;
  // The first place on the path at which the robot can be at rest.
  double stopping_place() const;
  // Metres beyond `progress` that the robot may have driven without its odometry showing it.
  double blind_distance() const;
  // Whether its pose has moved far along the path, and its wheels have not.
  bool has_leapt() const;
  bool is_stale(double now) const { return driver.estimator.is_stale(now); }
  bool stands(double now) const { return !is_stale(now) && driver.stands(); }
  // Whether it has a way to go before that stop.
  bool wants_to_move(double stop) const;
  bool may_manoeuvre(double now) const;

  // Takes a path that begins where the robot is, and leaves the old one at `cleared`.
  void follow(Path path, double cleared);
  // Ends the path as soon as the robot can stop.
  void cancel();
  // An operator has seen to the robot, so wherever it is on its path will do.
  void resume();
  // A search for a manoeuvre has ended. Two that find none use up a round of tries.
  void note_search(bool found);
  void begin(Manoeuvre next);

  void observe(const Odometry& message);
  // The next command, such that the robot can stop by `hold` and short of `obstruction`.
  Command command(Tick tick, double authority, double obstruction, bool paused);

 private:
  Path& edit_path() { return ++revision_, path_; }
  void drop_manoeuvre();
  void pick_up(const Odometry& seen);
  void take_over_if_rolling(const Odometry& seen);
  void locate(double elapsed);
  void judge_path_error(const Odometry& seen, double elapsed);
  bool is_at_a_cusp(double authority) const;
  Command manoeuvre_on(Tick tick, double authority, bool must_stop);
  void rest_at(double stop);
  bool needs_aligning() const;
  void return_to_run_up();
  void leave_run_up();
  void note_unseen(double end);
  void park(const Pose& pose);

  Path path_;
  Settings settings_;
  int revision_ = 0, alignments_ = 0, jumps_on_path_ = 0;
  double reckoned_, furthest_;
  double parking_error_ = 0, strayed_at_ = -kInfinity;
  // The first odometry, for as long as the robot may turn out to have been rolling then.
  std::optional<Odometry> first_;
  bool tests_pose_ = false;  // It gets one nudge, to see whether its pose is really frozen.
  SegmentPtr run_up_;
  bool backed_up_ = false;  // The run-up is its segment again, and it has not moved since.
};

}  // namespace carchase::control
