#include "carchase_core/trajectory/retiming.hpp"

namespace carchase {
namespace {

constexpr int kMostRounds = 30;
// In seconds, for the whole fleet.
constexpr double kWorthARound = 0.01;

struct Span {
  double begin, end;
};

class Retiming {
 public:
  Retiming(std::vector<Schedule>& schedules, const Problem& problem, const Paths& paths,
           const std::vector<std::vector<Leg>>& legs, const std::vector<Precedence>& order)
      : schedules_(schedules),
        problem_(problem),
        paths_(paths),
        times_(legs.size()),
        rules_(legs.size()) {
    for (int robot = 0; robot < problem.size(); ++robot) {
      for (const Leg& leg : legs[robot])
        times_[robot].push_back({leg.piece->begin, leg.piece->end});
      if (robot < problem.planned()) publish(robot);
    }
    for (const Precedence& rule : order) {
      rules_[rule.leader].push_back(&rule);
      rules_[rule.follower].push_back(&rule);
    }
  }

  // Returns by how much the robot's runs now end sooner.
  double hasten(int robot, bool drop_stops) {
    find_windows(robot);
    const Route& route = paths_[robot]->route;
    Schedule hastened;
    double gain = 0;
    for (const Run& old : schedules_[robot]) {
      Run run = old;
      run.start =
          std::min(old.start, soonest(run, route, hastened.empty() ? 0 : hastened.back().end()));
      const Vehicle& vehicle = problem_.robots[robot].vehicle;
      Run faster = make_run(route, vehicle, run.first, run.last, 0);
      if (faster.profile.duration() < run.profile.duration()) {
        faster.start = soonest(faster, route, hastened.empty() ? 0 : hastened.back().end());
        if (faster.end() < run.end() && in_time(faster, route)) run = faster;
      }
      if (drop_stops && !hastened.empty() &&
          route.steps[run.first].move.direction() == route.steps[run.first - 1].move.direction()) {
        Run joined = make_run(route, vehicle, hastened.back().first, run.last, 0);
        joined.start = soonest(joined, route, hastened.size() < 2 ? 0 : hastened.end()[-2].end());
        if (joined.end() <= run.end() + kInstant / 100 && in_time(joined, route)) {
          hastened.pop_back();
          run = joined;
        }
      }
      gain += old.end() - run.end();
      hastened.push_back(run);
    }
    schedules_[robot] = std::move(hastened);
    publish(robot);
    return gain;
  }

 private:
  void publish(int robot) {
    for (const Run& run : schedules_[robot]) {
      for_steps(run, paths_[robot]->route, [&](int step, double begin, double end) {
        times_[robot][step] = {run.start + begin, run.start + end};
      });
    }
  }

  // Each step may begin once its leaders have passed, and must end before its followers come.
  void find_windows(int robot) {
    windows_.assign(times_[robot].size(), {0, kInfinity});
    for (const Precedence* rule : rules_[robot]) {
      if (rule->follower == robot) {
        double& begin = windows_[rule->follower_leg].begin;
        begin = std::max(begin, times_[rule->leader][rule->leader_leg].end);
      } else {
        double& end = windows_[rule->leader_leg].end;
        end = std::min(end, times_[rule->follower][rule->follower_leg].begin);
      }
    }
  }

  double soonest(const Run& run, const Route& route, double ready) const {
    for_steps(run, route, [&](int step, double begin, double) {
      ready = std::max(ready, windows_[step].begin - begin);
    });
    return ready;
  }

  bool in_time(const Run& run, const Route& route) const {
    bool kept = true;
    for_steps(run, route, [&](int step, double, double end) {
      kept &= run.start + end <= windows_[step].end + kInstant;
    });
    return kept;
  }

  std::vector<Schedule>& schedules_;
  const Problem& problem_;
  const Paths& paths_;
  std::vector<std::vector<Span>> times_;  // of each robot's legs
  std::vector<std::vector<const Precedence*>> rules_;
  std::vector<Span> windows_;
};

}  // namespace

// Dropping a stop can hold a robot longer at the one before, and its followers with it. So all that
// can be gained without doing so is gained first.
void tighten(std::vector<Schedule>& schedules, const Problem& problem, const Paths& paths,
             const std::vector<std::vector<Leg>>& legs, const std::vector<Precedence>& order,
             const Deadline& deadline) {
  Retiming retiming(schedules, problem, paths, legs, order);
  for (const bool drop_stops : {false, true}) {
    double gain = kInfinity;
    for (int round = 0; round < kMostRounds && gain > kWorthARound; ++round) {
      gain = 0;
      for (int robot = 0; robot < problem.planned(); ++robot) {
        if (deadline.over()) return;
        gain += retiming.hasten(robot, drop_stops);
      }
    }
  }
}

}  // namespace carchase
