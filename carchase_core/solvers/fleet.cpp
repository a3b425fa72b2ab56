#include "carchase_core/solvers/fleet.hpp"

#include "carchase_core/solvers/screening.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

using Reach = Navigator::Reach;

// In steps: long enough to drive clear of the start.
constexpr double kGetawaySteps = 4;

std::string explain(Reach reach) {
  switch (reach) {
    case Reach::kCutOff:
      return "no passage on the map has room enough";
    case Reach::kStartBoxedIn:
      return "no manoeuvre from its start gets there";
    case Reach::kGoalBoxedIn:
      return "no manoeuvre leads into the goal";
    case Reach::kTooTight:
      return "the finest moves of the search do not get it through";
    default:
      return "the search reached its memory limit";
  }
}

}  // namespace

Fleet::Fleet(const Problem& robots, const World& world, const Settings& options)
    : problem(robots),
      settings(options),
      workers(options.threads),

      context_{world, options},
      reserved_traffic_(empty_traffic()),
      workspaces_(workers.size()),
      unhindered_(size()) {
  for (const Track& track : problem.reserved) {
    reserved_.emplace_back(track, settings.clearance, size() + static_cast<int>(reserved_.size()));
  }
  Berths berths = screen(problem, world.obstacles(), settings, reserved_);
  for (const Claims& claims : reserved_) reserved_traffic_.add(claims.pieces);
  navigators_.reserve(size());
  for (int robot = 0; robot < size(); ++robot) {
    navigators_.emplace_back(context_, robot, problem.robots[robot],
                             std::move(berths.starts[robot]), std::move(berths.goals[robot]));
  }
  make_caches();
}

void Fleet::make_caches() {
  const std::size_t capacity = settings.cache_capacity;
  if (settings.cache == CacheKind::kContext && FieldCache::share_of(capacity) > 0) {
    context_.fields = std::make_unique<FieldCache>(FieldCache::share_of(capacity));
  }
  if (settings.cache != CacheKind::kState && settings.cache != CacheKind::kPaper) return;
  // A curve costs less than a contended lock, so each thread has its own share.
  const std::size_t shares = std::min(capacity, workspaces_.size());
  for (std::size_t i = 0; i < shares; ++i)
    workspaces_[i].curves = std::make_unique<CurveCache>(capacity / shares);
}

void Fleet::plan_alone(const Deadline& deadline) {
  std::vector<std::optional<Reach>> reach(size());
  std::vector<char> begun(size());
  const auto robots_where = [&](auto holds) {
    std::vector<int> robots;
    for (int robot = 0; robot < size(); ++robot) {
      if (holds(robot)) robots.push_back(robot);
    }
    return robots;
  };
  const auto stranded = [&](int robot) { return reach[robot] && reach[robot] != Reach::kReached; };
  try {
    workers.run(size(), deadline, [&](int robot, int worker) {
      begun[robot] = true;
      reach[robot] = navigators_[robot].plan_alone(workspaces_[worker], deadline);
    });
  } catch (const Stopped&) {
    unsettled = robots_where([&](int robot) { return begun[robot] && !reach[robot]; });
    if (deadline.cancelled() || robots_where(stranded).empty()) throw;
  }
  if (const std::vector<int> robots = robots_where(stranded); !robots.empty()) {
    const Reach cause = *reach[robots[0]];
    const bool proven = cause != Reach::kTooTight && cause != Reach::kTooHard;
    std::string message = problem.names[robots[0]] +
                          (proven ? " cannot reach" : " finds no way to") +
                          " its goal even alone: " + explain(cause);
    if (settings.clearance > 0)
      message += " with a clearance of " + decimal(settings.clearance, 3) + " m";
    if (robots.size() > 1)
      message += "; likewise " + list_names(problem.names, {robots.begin() + 1, robots.end()});
    throw Refusal{proven ? Status::kGoalUnreachable : Status::kNoPlan, message, robots};
  }
  for (int robot = 0; robot < size(); ++robot) {
    unsettled = {robot};
    pass_reserved(robot, deadline);
  }
  unsettled.clear();
}

void Fleet::pass_reserved(int robot, const Deadline& deadline) {
  unhindered_[robot] = navigators_[robot].alone();
  if (reserved_.empty()) return;
  for (Errand past = errand(); past.effort <= Navigator::kMostEffort; ++past.effort) {
    const Attempt attempt = plan(robot, past, 0, deadline);
    if (attempt.path) {
      unhindered_[robot] = attempt.path;
      return;
    }
    if (attempt.exhausted && past.effort >= 2) break;
    past.weight += 0.3;
  }
  std::vector<int> robots = robots_met(*navigators_[robot].alone(), reserved_traffic_);
  const std::string message =
      problem.names[robot] + " finds no way past the reserved " + list_names(problem.names, robots);
  robots.insert(robots.begin(), robot);
  throw Refusal{Status::kNoPlan, message, robots};
}

Traffic Fleet::empty_traffic() const {
  return Traffic(context_.world.obstacles(), problem.mean_body_size(), settings.clearance);
}

Errand Fleet::errand() const {
  Errand errand{{}, settings.heuristic_weight};
  if (!reserved_.empty()) errand.surroundings.hard[0] = &reserved_traffic_;
  return errand;
}

Attempt Fleet::plan(int robot, const Errand& errand, int worker, const Deadline& deadline) {
  return navigators_[robot].plan(errand, workspaces_[worker], deadline);
}

double Fleet::step_time(int robot) const { return navigators_[robot].model().step_time(); }

Piece Fleet::hold_on_start(int robot, double extra) const {
  const Robot& own = problem.robots[robot];
  const double until = kGetawaySteps * step_time(robot) + 2 * own.vehicle.ramp_delay(1) + extra;
  return {Sweep::standing(own.vehicle.body, own.start),
          0,
          until,
          navigators_[robot].start_berth().margin().robots,
          robot,
          &navigators_[robot].start_berth().overlaps()};
}

void Fleet::count_past_cache(const CacheCounters& past) {
  const CacheCounters largest = past.bytes > past_caches_.bytes ? past : past_caches_;
  past_caches_ += past;
  past_caches_.entries = largest.entries;
  past_caches_.bytes = largest.bytes;
}

Counters Fleet::counters() const {
  Counters counters{high_level_expanded, 0, 0, past_caches_};
  if (context_.fields) counters.cache += context_.fields->counters();
  for (const Workspace& workspace : workspaces_) {
    counters.low_level_expanded += workspace.search.expanded();
    counters.low_level_searches += workspace.search.searches();
    if (workspace.curves) counters.cache += workspace.curves->counters();
  }
  return counters;
}

}  // namespace carchase
