#include "carchase_core/postprocess/improvement.hpp"

#include "carchase_core/postprocess/improver.hpp"

namespace carchase {
namespace {

constexpr ImprovementTuning kTuning;

double cost_of(const TimedPaths& paths) {
  double cost = 0;
  for (const TimedPathPtr& path : paths) cost += path->cost;
  return cost;
}

class Rounds {
 public:
  Rounds(Fleet& fleet, TimedPaths& paths, int improvers, Improver::Aim aim)
      : fleet_(fleet), paths_(paths), tries_(fleet.size()) {
    improvers_.reserve(improvers);
    for (int index = 0; index < improvers; ++index)
      improvers_.emplace_back(fleet, aim, ~fleet.settings.seed + index, tries_);
  }

  // Runs one round. Returns true if another round is worthwhile: time is left, and some robot had
  // something to gain. Changes that were found before the deadline are kept.
  bool run(const Deadline& deadline) {
    const int count = static_cast<int>(improvers_.size());
    std::vector<char> busy(count);
    ++round_;
    deadline.run_until_over([&] {
      fleet_.workers.run(count, deadline, [&](int turn, int worker) {
        std::vector<int> robots;
        for (int robot = (turn + round_) % count; robot < fleet_.size(); robot += count)
          robots.push_back(robot);
        busy[turn] =
            improvers_[turn].work(paths_, robots, kTuning.work_per_round, worker, deadline);
      });
    });
    merge(deadline.control());
    return !deadline.over() && std::count(busy.begin(), busy.end(), true) > 0;
  }

 private:
  void merge(Control& control) {
    Improver& first = improvers_.front();
    if (!first.is_ready()) return;
    for (Improver& other : improvers_) {
      if (&other != &first) first.adopt(other.changes());
    }
    paths_ = first.paths();
    control.best_flowtime = flowtime_of(paths_);
  }

  Fleet& fleet_;
  TimedPaths& paths_;
  std::vector<int> tries_;
  std::vector<Improver> improvers_;
  int round_ = 0;
};

}  // namespace

void improve(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  const double seconds = std::min(fleet.settings.improve_time, deadline.remaining());
  if (seconds <= 0) return;
  const Deadline until = deadline.lasting(seconds);
  const int improvers = std::min({fleet.workers.size(), fleet.size(), kTuning.most_improvers});
  Rounds rounds(fleet, paths, improvers, Improver::Aim::kBestPaths);
  while (rounds.run(until)) ++fleet.high_level_expanded;
}

void tidy_crowd(Fleet& fleet, TimedPaths& paths, const Deadline& deadline) {
  if (!fleet.is_crowd) return;
  const auto work = [&] { return double(fleet.search_counters().low_level_expanded); };
  const double solving = work(), cost = cost_of(paths);
  const auto earned = [&] {
    const double hundredths = 100 * (1 - cost_of(paths) / cost);
    return solving * std::min(kTuning.least_share + kTuning.share_per_hundredth * hundredths,
                              kTuning.largest_share);
  };
  Rounds rounds(fleet, paths, kTuning.tidying_improvers, Improver::Aim::kLessDelay);
  while (work() - solving < earned() && rounds.run(deadline)) ++fleet.high_level_expanded;
}

}  // namespace carchase
