// What cache=context returns equals a fresh search, and stops doing so under an unsound filter.
#include "carchase_core/solvers/cbs/constrained_search.hpp"
#include "test/core/helpers/expect.hpp"
#include "test/core/helpers/scenes.hpp"

using namespace carchase;
using namespace carchase::test;

namespace {

using Filter = std::function<bool(const Robot&, const Constraint&)>;

class FilteredSearch : public ConstrainedSearch {
 public:
  FilteredSearch(Fleet& fleet, const ReservationTable& others, const ConstraintPool& pool,
                 int effort, Filter filter)
      : ConstrainedSearch(fleet, others, pool, effort),
        problem_(fleet.problem),
        filter_(std::move(filter)) {}

 private:
  bool matters(int robot, const Constraint& constraint) const override {
    return filter_ ? filter_(problem_.robots[robot], constraint)
                   : ConstrainedSearch::matters(robot, constraint);
  }

  const Problem& problem_;
  Filter filter_;
};

bool same_paths(const TimedPathPtr& a, const TimedPathPtr& b) {
  const auto same = [](const Step& one, const Step& other) {
    return one.primitive.length == other.primitive.length &&
           one.primitive.turn == other.primitive.turn;
  };
  if (!a || !b) return !a && !b;
  return a->departures == b->departures &&
         std::equal(a->steps.begin(), a->steps.end(), b->steps.begin(), b->steps.end(), same);
}

// A constraint on the floor of one of the path's own reservations, as if another robot were there
// then.
ConstraintPool::Id blocking(ConstraintPool& pool, const TimedPath& path, int reservation,
                            double delay) {
  TimedPath other = path;
  other.reservations = {path.reservations[reservation]};
  other.reservations[0].robot = 999;
  other.reservations[0].begin += delay;
  other.reservations[0].end += delay + 1;
  return pool.around(other, 0);
}

struct Trial {
  std::size_t capacity = 100000;
  int idle_constraints = 0;  // far in the future, and numbered before those that matter
  int effort = 0;
  Filter filter = {};
};

struct Tally {
  int wrong = 0, behind = 0;
  CacheCounters counters;
};

bool is_behind(const Robot& robot, const Constraint& constraint) {
  return !RelevanceFilter{kInfinity, 0}.matters(constraint.spot, robot.start, 0, robot.goal);
}

// Asks for random subsets of a few constraints, again and again, with the cache and without.
Tally compare(const Trial& trial) {
  Tally tally;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const Request request = yard(6, 4, seed);
    const Problem problem = request.on_the_map();
    Control control;
    const Deadline deadline(600, control);
    const World world({request.map}, deadline);
    Settings with = plain_settings(), without = with;
    with.cache_capacity = trial.capacity;
    without.cache = CacheKind::kOff;
    Fleet cached_fleet(problem, world, with), fresh_fleet(problem, world, without);
    cached_fleet.plan_alone({}, deadline);
    cached_fleet.pass_reserved(deadline);
    fresh_fleet.plan_alone({}, deadline);
    fresh_fleet.pass_reserved(deadline);
    const ReservationTable nobody = cached_fleet.empty_table();
    ConstraintPool pool;
    Random random(seed);
    {
      FilteredSearch cached(cached_fleet, nobody, pool, trial.effort, trial.filter);
      ConstrainedSearch fresh(fresh_fleet, nobody, pool, trial.effort);
      for (int robot = 0; robot < problem.planned(); ++robot) {
        const TimedPath& alone = *cached_fleet.unhindered(robot);
        const int moves = static_cast<int>(alone.reservations.size()) - 1;
        if (moves < 8) continue;
        std::vector<ConstraintPool::Id> always, sometimes;
        for (int i = 0; i < trial.idle_constraints; ++i)
          always.push_back(blocking(pool, alone, moves / 2, 1000 + i));
        for (const int reservation : {5, moves / 2, moves - 2}) {
          sometimes.push_back(blocking(pool, alone, reservation, 0));
          tally.behind += is_behind(problem.robots[robot], pool[sometimes.back()]);
        }
        const int parked = (robot + 1) % problem.planned();
        const TimedPath& parking = *cached_fleet.unhindered(parked);
        sometimes.push_back(
            pool.around(parking, static_cast<int>(parking.reservations.size()) - 1));
        for (int turn = 0; turn < 20; ++turn) {
          std::vector<ConstrainedSearch::Job> jobs(1);
          jobs[0].robot = robot;
          jobs[0].constraints = always;
          for (const ConstraintPool::Id id : sometimes) {
            if (random.chance(0.5)) jobs[0].constraints.push_back(id);
          }
          std::vector<ConstrainedSearch::Job> again = jobs;
          std::reverse(again[0].constraints.begin(), again[0].constraints.end());
          cached.run(jobs, deadline);
          fresh.run(again, deadline);
          tally.wrong += !same_paths(jobs[0].path, again[0].path);
        }
      }
    }
    tally.counters += cached_fleet.cache_counters();
  }
  return tally;
}

void cached_paths_equal_fresh_ones() {
  const Tally plain = compare({});
  EXPECT(plain.wrong == 0 && plain.counters.hits > 100 && plain.behind > 0);
  Trial trial;
  trial.capacity = 3;
  const Tally tiny = compare(trial);
  EXPECT(tiny.wrong == 0 && tiny.counters.hits > 0 && tiny.counters.evictions > 100);
  trial = {};
  trial.idle_constraints = 300;
  const Tally many = compare(trial);
  EXPECT(many.wrong == 0 && many.counters.constraints_kept > 300 * many.counters.hits);
  // With more effort the search asks for fields round parked robots, which are cached too.
  trial = {};
  trial.effort = 1;
  const Tally fields = compare(trial);
  EXPECT(fields.wrong == 0 && fields.counters.hits > plain.counters.hits);
}

void unsound_filters_are_caught() {
  Trial trial;
  trial.filter = [](const Robot& robot, const Constraint& c) { return !is_behind(robot, c); };
  EXPECT(compare(trial).wrong > 0);
  trial.idle_constraints = 300;
  trial.filter = [](const Robot&, const Constraint& c) { return c.spot.id < 256; };
  EXPECT(compare(trial).wrong > 0);
}

// One store serves all calls, and the map changes from each seed to the next.
void whole_plans_do_not_depend_on_the_cache() {
  WorldStore kept;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const Request request = yard(7, 4, seed);
    Settings settings = plain_settings();
    settings.solver = seed % 3 == 0   ? SolverKind::kCbs
                      : seed % 3 == 1 ? SolverKind::kEcbs
                                      : SolverKind::kLns;
    settings.cache = CacheKind::kOff;
    WorldStore unused;
    const Answer fresh = answer_to(request, settings, unused);
    for (const CacheKind cache : {CacheKind::kState, CacheKind::kPaper, CacheKind::kContext}) {
      settings.cache = cache;
      settings.cache_capacity = seed < 6 ? 100000 : 5;
      const Answer cached = answer_to(request, settings, kept);
      EXPECT(same_plans(cached, fresh));
      EXPECT(cached.cache.entries <= settings.cache_capacity);
    }
  }
}

}  // namespace

int main() {
  cached_paths_equal_fresh_ones();
  unsound_filters_are_caught();
  whole_plans_do_not_depend_on_the_cache();
}
