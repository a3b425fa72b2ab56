// Uses spare processor time to make a live schedule better, by large neighbourhood search
// (MAPF-LNS: Li, Chen, Harabor, Stuckey and Koenig, 2021; for a fleet that drives, WPPL:
// arXiv:2404.16162).
//
// A new leg gives way to all earlier legs, however much that costs it. It also avoids legs to
// parking spots that a busy robot will never drive. So each *trial* takes one delayed robot, and up
// to three *partners* that are in its way. It plans them again, the delayed robot first, each from
// the nearest place at which it can still change its route. The trial is kept if the fleet as a
// whole gains, and rolled back otherwise.
#pragma once

#include <random>

#include "carchase_core/lifelong/dispatcher.hpp"

namespace carchase {

// Times and costs are in seconds.
struct ImprovementTuning {
  // A robot gets trials if other robots delay it by more than this.
  double least_delay = 1.5;
  // After each failure in a row, a robot's next trial is put off by this much more, up to a limit.
  double pause_per_failure = 0.3, longest_pause = 4;
  int most_partners = 3;
  // After a change of the site, each robot gets this many trials. One might come to nothing.
  int trials_on_a_new_site = 5;
  // The most work for one trial.
  double most_work = 0.1;
  // A partner keeps its place for this long, so that the robots which go first leave it a way on.
  double hold = 1;
  // The least that the delayed robot must gain, and the fleet as a whole.
  double least_gain = 0.3;
  // A partner's search gives up once it loses this much more than the others have gained. Robots
  // outside the trial may gain too.
  double excess_loss = 1;
  // No partner is made later than this beyond its promised arrival.
  double grace = 1.5;

  // The cost of a schedule is the sum of the robots' arrival times, with these extra costs.
  double per_second_late = 3;       // beyond the promised arrival and the grace
  double per_second_shut_in = 0.5;  // from the end of the dwell until the robot can leave its stop
  double per_second_driven = 0.25;  // a robot that drives takes more floor than one that waits
  double per_second_reversed = 0.3;
  double per_cusp = 1.5;
};

class Improvement {
 public:
  explicit Improvement(LiveBoard& board) : board_(board) {}

  // Makes trials until `budget` is over, or no robot is due for one. Only the robots in `promised`
  // are changed. `now` is in seconds, on any clock. The forecast must be of this round.
  TrialCounts run(const Promises& promised, double now, const Deadline& budget);
  // Makes every robot due for a trial, even if it is not delayed. Call this when the site changes.
  void retry_all_routes();

 private:
  // What is remembered of a robot's trials on its way to one stop.
  struct Record {
    std::shared_ptr<const PlanRequest> request;
    double tried_at = -kInfinity;
    int failures = 0;  // since the last trial that was kept
    int owed = 0;      // trials that it gets even if it is not delayed, since the site has changed
  };

  // Returns the robots that are due for a trial, with the most urgent first.
  std::vector<int> due(const Promises& promised, double now);
  // Returns true if the trial should be kept.
  bool try_with_partners(int robot, const Promises& promised, const Deadline& deadline);
  std::vector<int> pick_partners(std::vector<int> in_the_way, const Promises& promised);
  bool can_be_replanned(int robot) const;

  LiveBoard& board_;
  std::vector<Record> records_;
  std::minstd_rand chance_;
  TrialCounts counts_;
};

}  // namespace carchase
