// Tracks one robot along its path: how far it has got, whether it is still on the path, and what it
// is to do next.
#pragma once

#include "carchase_core/control/manoeuvre.hpp"
#include "carchase_core/control/path.hpp"

namespace carchase::control {

// Metres from its path beyond which a robot does not find its own way back.
constexpr double kRejoinRange = 0.5;
// A robot that is this many times `max_path_error` off its path is lost. Its pose is then too
// doubtful to steer by, even while it brakes.
constexpr double kLost = 1.5;

class Tracker {
 public:
  Tracker(Path first, const Settings& settings);

  Driver driver;
  double progress;  // the place at which the robot was last measured
  // The furthest place that the robot has been. The rules of other robots are tested against this.
  double reached;
  double path_error = 0;  // the larger of `offside` and how far the robot is behind `reached`
  double offside = 0;     // metres between the footprint and the path's footprint at `progress`
  bool off_path = false, cancelled = false;
  std::optional<Manoeuvre> manoeuvre;
  int failed_manoeuvres = 0;
  // True if the robot has ended its path too far from its goal. It gets a few tries at a manoeuvre
  // onto the goal.
  bool beside_goal = false;
  Pose assumed_pose;  // used until the first odometry arrives
  // Set to the signed speed when the robot turns out to have been rolling before it was first seen.
  std::optional<double> found_rolling;
  // The footprints that the robot may fill, if it was cancelled and had to brake without odometry.
  std::vector<Box> unseen;
  // When the robot is first seen, it is not believed to be beyond this place.
  double found_before = kInfinity;
  // True if another control loop drove the robot until just now, and last saw it at `assumed_pose`.
  bool is_taken_over = false;

  const Path& path() const { return path_; }
  // Rises with every change of the path.
  int revision() const { return revision_; }
  bool is_busy() const { return !path_.segments.empty(); }
  const Segment& segment() const { return *path_.segments[0]; }

  const std::optional<Odometry>& odometry() const { return driver.estimator.odometry; }
  const Pose& pose() const { return odometry() ? odometry()->pose : assumed_pose; }
  bool is_commanded_to_move() const { return driver.controller.speed > 0; }
  // True if the robot is driving along its path, or has been told to since its latest odometry.
  bool is_under_way() const;
  // Returns the first place on the path at which the robot can be at rest.
  double stopping_place() const;
  // Returns the metres beyond `progress` that the robot may have driven, unseen by its odometry.
  double blind_distance() const;
  // True if the pose has moved far along the path, forwards or back, and the wheels have not.
  bool has_leapt() const;
  bool is_stale(double now) const { return driver.estimator.is_stale(now); }
  bool stands(double now) const { return !is_stale(now) && driver.stands(); }
  // True if the robot has some distance left to drive before the place `stop`.
  bool wants_to_move(double stop) const;
  bool may_manoeuvre(double now) const;

  // Replaces the path. The new one begins where the robot is, and branches off from the old one at
  // the place `cleared`.
  void follow(Path path, double cleared);
  // Ends the path as soon as the robot can stop.
  void cancel();
  // Call this after an operator has attended to the robot. It may then go on from wherever it is on
  // its path.
  void resume();
  // Call this when a search for a manoeuvre has ended. For a robot beside its goal, a search that
  // finds nothing uses up half a round of tries: see kMostAlignments.
  void note_search(bool found);
  void begin(Manoeuvre next);

  void observe(const Odometry& message);
  // Returns the next command. The robot stays able to stop at the place `authority`, and short of
  // the place `obstruction`.
  Command command(Tick tick, double authority, double obstruction, bool paused);

 private:
  Path& edit_path() { return ++revision_, path_; }
  void drop_manoeuvre();
  void pick_up(const Odometry& seen);
  void take_over_if_rolling(const Odometry& seen);
  void take_over(double speed);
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
  // For a robot that is off its path: `reckoned_` is the place that its wheels have taken it to,
  // and `furthest_` is the furthest place at which it was on the path.
  double reckoned_, furthest_;
  double parking_error_ = 0, last_off_path_at_ = -kInfinity;
  // The first odometry. It is kept until it is clear whether the robot was already rolling.
  std::optional<Odometry> first_;
  // True while the robot gets one nudge, which shows whether its pose is really frozen.
  bool tests_pose_ = false;
  // The run-up is the segment that led to the last cusp.
  SegmentPtr run_up_;
  // True if the run-up is the current segment again, and the robot has not moved since.
  bool backed_up_ = false;
};

}  // namespace carchase::control
