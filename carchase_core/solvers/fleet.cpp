#include "carchase_core/solvers/fleet.hpp"

#include <utility>

#include "carchase_core/solvers/screening.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

constexpr FleetTuning kTuning;

std::string explain(Reachability reach) {
  switch (reach) {
    case Reachability::kCutOff:
      return "no passage on the map is wide enough";
    case Reachability::kOneWay:
      return "every path leads against a one-way zone";
    case Reachability::kStartBoxedIn:
      return "no manoeuvre from its start leads to the goal";
    case Reachability::kGoalBoxedIn:
      return "no manoeuvre leads into the goal";
    case Reachability::kTooTight:
      return "even the search's finest moves do not fit through";
    default:
      return "the search reached its memory limit";
  }
}

}  // namespace

PlanningError error_alone(const std::vector<std::string>& names, const std::vector<int>& robots,
                          Reachability cause, const Settings& settings) {
  const bool proven = is_proof(cause);
  std::string message = names[robots[0]] + (proven ? " cannot reach" : " finds no path to") +
                        " its goal even alone: " + explain(cause);
  if (settings.clearance > 0 && cause != Reachability::kOneWay)
    message += " with a clearance of " + decimal(settings.clearance, 3) + " m";
  if (robots.size() > 1)
    message += "; likewise " + list_names(names, {robots.begin() + 1, robots.end()});
  return PlanningError{proven ? Status::kGoalUnreachable : Status::kNoPlan, message, robots};
}

double flowtime_of(const TimedPaths& paths) {
  double flowtime = 0;
  for (const TimedPathPtr& path : paths) flowtime += path->arrival;
  return flowtime;
}

Fleet::Fleet(const Problem& robots, const World& world, const Settings& options)
    : problem(robots),
      settings(options),
      workers(options.threads),
      context_{world, options},
      reserved_table_(empty_table()),
      buffers_(workers.size()),
      unhindered_(size()) {
  for (const Trajectory& trajectory : problem.reserved) {
    reserved_.emplace_back(trajectory, settings.clearance,
                           size() + static_cast<int>(reserved_.size()));
  }
  Endpoints endpoints = screen(problem, world, settings, reserved_);
  for (const TrajectoryReservations& each : reserved_) reserved_table_.add(each.reservations);
  agents_.reserve(size());
  for (int robot = 0; robot < size(); ++robot) {
    agents_.emplace_back(context_, robot, problem.robots[robot], std::move(endpoints.starts[robot]),
                         std::move(endpoints.goals[robot]));
  }
  make_caches();
}

void Fleet::make_caches() {
  const std::size_t capacity = settings.cache_capacity;
  if (settings.cache == CacheKind::kContext && FieldCache::share_of(capacity) > 0) {
    context_.fields = std::make_unique<FieldCache>(FieldCache::share_of(capacity));
  }
  if (settings.cache != CacheKind::kState && settings.cache != CacheKind::kPaper) return;
  // Computing a curve costs less than waiting for a lock, so each thread has its own share of the
  // cache.
  const std::size_t shares = std::min(capacity, buffers_.size());
  for (std::size_t i = 0; i < shares; ++i)
    buffers_[i].curves = std::make_unique<CurveCache>(capacity / shares);
}

void Fleet::plan_alone(const KnownPaths& known, const Deadline& deadline) {
  std::vector<std::optional<Reachability>> reach(size());
  std::vector<char> begun(size());
  const auto robots_where = [&](auto test) {
    std::vector<int> robots;
    for (int robot = 0; robot < size(); ++robot) {
      if (test(robot)) robots.push_back(robot);
    }
    return robots;
  };
  const auto stranded = [&](int robot) {
    return reach[robot] && reach[robot] != Reachability::kReached;
  };
  try {
    workers.run(size(), deadline, [&](int robot, int worker) {
      begun[robot] = true;
      const Path* path = !known.empty() && known[robot] ? &*known[robot] : nullptr;
      reach[robot] = carchase::plan_alone(agents_[robot], path, buffers_[worker], deadline);
    });
  } catch (const Stopped&) {
    unsettled = robots_where([&](int robot) { return begun[robot] && !reach[robot]; });
    // If a robot is already known to be unable to reach its goal, report that instead of the
    // timeout.
    if (deadline.cancelled() || robots_where(stranded).empty()) throw;
  }
  if (const std::vector<int> robots = robots_where(stranded); !robots.empty()) {
    throw error_alone(problem.names, robots, *reach[robots[0]], settings);
  }
}

void Fleet::pin(std::vector<int> robots) {
  pinned_ = std::move(robots);
  for (const int robot : pinned_) reserved_table_.add(agents_[robot].alone->reservations);
  pinned_until_ = search_counters().low_level_expanded + kTuning.pinned_work +
                  kTuning.pinned_work_per_robot * (size() - pinned_.size());
}

bool Fleet::unpin() {
  for (const int robot : pinned_) reserved_table_.remove(agents_[robot].alone->reservations);
  return !std::exchange(pinned_, {}).empty();
}

bool Fleet::is_pinned(int robot) const {
  return std::binary_search(pinned_.begin(), pinned_.end(), robot);
}

void Fleet::count_expansion() {
  ++high_level_expanded;
  if (!pinned_.empty() && (high_level_expanded > kTuning.most_pinned_expansions ||
                           search_counters().low_level_expanded > pinned_until_))
    give_up_on_pins();
}

void Fleet::give_up_on_pins() const {
  if (!pinned_.empty())
    throw PlanningError{Status::kNoPlan, "there is no plan in which the idle robots stay", pinned_};
}

void Fleet::expect_sooner(int reserved, double by, double seconds) {
  TrajectoryReservations& theirs = reserved_[reserved - size()];
  reserved_table_.remove(theirs.reservations);
  theirs.bring_forward(by, seconds);
  reserved_table_.add(theirs.reservations);
}

void Fleet::pass_reserved(const Deadline& deadline) {
  for (int robot = 0; robot < size(); ++robot) {
    unsettled = {robot};
    pass_reserved(robot, deadline);
  }
  unsettled.clear();
}

void Fleet::pass_reserved(int robot, const Deadline& deadline) {
  unhindered_[robot] = agents_[robot].alone;
  if (reserved_table_.empty()) return;
  if (reserved_.empty() && !has_conflict(*unhindered_[robot], reserved_table_)) return;
  for (LowLevelQuery past = query(); past.effort <= kSingleAgentTuning.most_effort; ++past.effort) {
    const LowLevelResult result = plan(robot, past, 0, deadline);
    if (result.path) {
      unhindered_[robot] = result.path;
      return;
    }
    // It is better to let the pinned robots move than to search with the greatest effort.
    if ((result.exhausted || !pinned_.empty()) && past.effort >= kSingleAgentTuning.thorough_effort)
      break;
    past.weight += kTuning.weight_per_effort;
  }
  std::vector<int> robots = conflicting_robots(*agents_[robot].alone, reserved_table_);
  const std::string message = problem.names[robot] + " finds no path past the reserved " +
                              list_names(problem.names, robots);
  robots.insert(robots.begin(), robot);
  throw PlanningError{Status::kNoPlan, message, robots};
}

void Fleet::forget_paths() {
  unpin();
  for (int robot = 0; robot < size(); ++robot) {
    agents_[robot].alone = nullptr;
    agents_[robot].field = nullptr;
    unhindered_[robot] = nullptr;
  }
}

ReservationTable Fleet::empty_table() const {
  return ReservationTable(context_.world.obstacles(), problem.mean_footprint_size(),
                          settings.clearance);
}

ReservationTable Fleet::table_of(const TimedPaths& paths) const {
  ReservationTable table = empty_table();
  for (const TimedPathPtr& path : paths) table.add(path->reservations);
  return table;
}

LowLevelQuery Fleet::query() const {
  LowLevelQuery query;
  query.weight = settings.heuristic_weight;
  if (!reserved_table_.empty()) query.surroundings.reserved = &reserved_table_;
  return query;
}

LowLevelResult Fleet::plan(int robot, const LowLevelQuery& query, int worker,
                           const Deadline& deadline) {
  if (is_pinned(robot)) return {agents_[robot].alone, false};
  return planner(robot, worker, deadline).plan(query);
}

double Fleet::step_time(int robot) const { return agents_[robot].model.step_time(); }

Reservation Fleet::start_reservation(int robot, double extra) const {
  const Robot& own = problem.robots[robot];
  const EndpointClearance& at_start = agents_[robot].at_start;
  Reservation start;
  start.sweep = Sweep::standing(own.vehicle.footprint, own.start);
  start.begin = 0;
  start.end = kTuning.start_steps * step_time(robot) + stop_delay(own.vehicle, 1, 1) + extra;
  start.gap = at_start.margin().robots;
  start.robot = robot;
  start.neighbour_gaps = &at_start.neighbour_gaps();
  return start;
}

std::vector<int> Fleet::robots_at_fault() const {
  std::vector<int> robots = unsettled;
  for (const int robot : unsettled) {
    if (robot >= static_cast<int>(idle_on_goal.size())) continue;
    for (const int idle : idle_on_goal[robot]) {
      if (std::count(robots.begin(), robots.end(), idle) == 0) robots.push_back(idle);
    }
  }
  return robots;
}

void Fleet::count_past_cache(const CacheCounters& past) {
  const CacheCounters largest = past.bytes > past_caches_.bytes ? past : past_caches_;
  past_caches_ += past;
  past_caches_.entries = largest.entries;
  past_caches_.bytes = largest.bytes;
}

SearchCounters Fleet::search_counters() const {
  SearchCounters counters = earlier_searches;
  counters.high_level_expanded = high_level_expanded;
  count_searches(buffers_, counters);
  return counters;
}

CacheCounters Fleet::cache_counters() const {
  CacheCounters counters = past_caches_;
  if (context_.fields) counters += context_.fields->counters();
  for (const SearchBuffers& buffers : buffers_) {
    if (buffers.curves) counters += buffers.curves->counters();
  }
  return counters;
}

}  // namespace carchase
