#include "carchase_core/timing/retiming.hpp"

namespace carchase {
namespace {

constexpr int kMostRounds = 30;
// In seconds, summed over the fleet: a round that gains less than this is the last.
constexpr double kWorthARound = 0.01;

struct Span {
  double begin, end;
};

class Retiming {
 public:
  Retiming(std::vector<Timetable>& timetables, const Problem& problem, const TimedPaths& paths,
           const FleetMoves& moves, const std::vector<MoveRule>& order)
      : timetables_(timetables),
        problem_(problem),
        paths_(paths),
        times_(moves.size()),
        rules_(moves.size()) {
    for (int robot = 0; robot < problem.size(); ++robot) {
      for (const PathMove& move : moves[robot])
        times_[robot].push_back({move.reservation->begin, move.reservation->end});
      if (robot < problem.planned()) record_times(robot);
    }
    for (const MoveRule& rule : order) {
      rules_[rule.leader].push_back(&rule);
      rules_[rule.follower].push_back(&rule);
    }
  }

  // Retimes one robot. Returns the sum of the seconds by which its segments end sooner.
  double hasten(int robot, bool drop_stops) {
    find_windows(robot);
    const Path& path = *paths_[robot];
    Timetable hastened;
    double gain = 0;
    for (const Segment& old : timetables_[robot]) {
      // 1. Set off as soon as the leaders allow.
      Segment segment = old;
      segment.start =
          std::min(old.start, soonest(segment, path, hastened.empty() ? 0 : hastened.back().end()));

      // 2. Use the true speed limit, where the search assumed a lower one.
      const Vehicle& vehicle = problem_.robots[robot].vehicle;
      Segment faster = make_segment(path, vehicle, segment.first, segment.last, 0);
      if (faster.profile.duration() < segment.profile.duration()) {
        faster.start = soonest(faster, path, hastened.empty() ? 0 : hastened.back().end());
        if (faster.end() < segment.end() && in_time(faster, path)) segment = faster;
      }

      // 3. Try to remove the stop before this segment, by starting the previous segment later.
      if (drop_stops && !hastened.empty() &&
          path.steps[segment.first].primitive.direction() ==
              path.steps[segment.first - 1].primitive.direction()) {
        Segment joined = make_segment(path, vehicle, hastened.back().first, segment.last, 0);
        joined.start = soonest(joined, path, hastened.size() < 2 ? 0 : hastened.end()[-2].end());
        if (joined.end() <= segment.end() + kInstant / 100 && in_time(joined, path)) {
          hastened.pop_back();
          segment = joined;
        }
      }
      gain += old.end() - segment.end();
      hastened.push_back(segment);
    }
    timetables_[robot] = std::move(hastened);
    record_times(robot);
    return gain;
  }

 private:
  void record_times(int robot) {
    for (const Segment& segment : timetables_[robot]) {
      for_steps(segment, *paths_[robot], [&](int step, double begin, double end) {
        times_[robot][step] = {segment.start + begin, segment.start + end};
      });
    }
  }

  // Each step may begin once its leaders have passed, and must end before its followers come.
  void find_windows(int robot) {
    windows_.assign(times_[robot].size(), {0, kInfinity});
    for (const MoveRule* rule : rules_[robot]) {
      if (rule->follower == robot) {
        double& begin = windows_[rule->follower_move].begin;
        begin = std::max(begin, times_[rule->leader][rule->leader_move].end);
      } else {
        double& end = windows_[rule->leader_move].end;
        end = std::min(end, times_[rule->follower][rule->follower_move].begin);
      }
    }
  }

  double soonest(const Segment& segment, const Path& path, double ready) const {
    for_steps(segment, path, [&](int step, double begin, double) {
      ready = std::max(ready, windows_[step].begin - begin);
    });
    return ready;
  }

  bool in_time(const Segment& segment, const Path& path) const {
    bool kept = true;
    for_steps(segment, path, [&](int step, double, double end) {
      kept &= segment.start + end <= windows_[step].end + kInstant;
    });
    return kept;
  }

  std::vector<Timetable>& timetables_;
  const Problem& problem_;
  const TimedPaths& paths_;
  std::vector<std::vector<Span>> times_;  // when each move of each robot begins and ends
  std::vector<std::vector<const MoveRule*>> rules_;
  std::vector<Span> windows_;
};

}  // namespace

// Removing a stop can keep a robot, and its followers, waiting longer at the stop before. So the
// first rounds remove no stops, and take all the gains that need none removed.
void retime(std::vector<Timetable>& timetables, const Problem& problem, const TimedPaths& paths,
            const FleetMoves& moves, const std::vector<MoveRule>& order, const Deadline& deadline) {
  Retiming retiming(timetables, problem, paths, moves, order);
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
