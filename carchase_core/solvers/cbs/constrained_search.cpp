#include "carchase_core/solvers/cbs/constrained_search.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"

namespace carchase {

ConstrainedSearch::ConstrainedSearch(Fleet& fleet, const ReservationTable& others,
                                     const ConstraintPool& pool, int effort)
    : fleet_(fleet),
      pool_(pool),
      query_(fleet.query()),
      alone_(others.empty()),
      scratch_(fleet.workers.size()) {
  query_.surroundings.planned = &others;
  query_.effort = effort;
  // A straightened path hugs its constraints, so it would only move each conflict along a little.
  query_.straighten = false;
  if (fleet.settings.cache != CacheKind::kContext) return;
  const std::size_t capacity =
      fleet.settings.cache_capacity - FieldCache::share_of(fleet.settings.cache_capacity);
  paths_.emplace(capacity - capacity / 2);
  if (capacity / 2 > 0) conflicts_.emplace(capacity / 2);
}

ConstrainedSearch::~ConstrainedSearch() {
  CacheCounters counters;
  if (paths_) counters += paths_->counters();
  if (conflicts_) counters += conflicts_->counters();
  fleet_.count_past_cache(counters);
}

void ConstrainedSearch::run(std::vector<Job>& jobs, const Deadline& deadline) {
  misses_.clear();
  for (Job& job : jobs) {
    job.candidate = nullptr;
    job.path = nullptr;
    const CandidatePathPtr* known = nullptr;
    if (paths_) {
      job.fingerprint.assign(
          job.constraints, [](ConstraintPool::Id id) { return id; },
          [&](ConstraintPool::Id id) { return matters(job.robot, pool_[id]); });
      known = paths_->find(job.robot, job.fingerprint);
    }
    if (!known) {
      misses_.push_back(&job);
    } else if ((job.candidate = *known)) {
      job.path = job.candidate->path(fleet_.agent(job.robot));
    }
  }
  if (misses_.empty()) return;
  fleet_.workers.run(static_cast<int>(misses_.size()), deadline, [&](int turn, int worker) {
    Job& job = *misses_[turn];
    job.path = alone_ && job.constraints.empty() ? fleet_.unhindered(job.robot)
                                                 : search(job, query_, worker, deadline);
  });
  for (Job* job : misses_) {
    if (job->path) adopt(*job, job->path);
    if (paths_)
      paths_->store(job->robot, job->fingerprint, job->candidate,
                    job->path ? job->candidate->bytes() : 0);
  }
}

TimedPathPtr ConstrainedSearch::run_among(const Job& job, const ReservationTable& soft,
                                          double conflict_cost, const Deadline& deadline) {
  LowLevelQuery query = query_;
  query.surroundings.soft = &soft;
  query.conflict_cost = conflict_cost;
  return search(job, query, 0, deadline);
}

void ConstrainedSearch::adopt(Job& job, TimedPathPtr path) {
  job.candidate = std::make_shared<CandidatePath>(candidates_++, path,
                                                  bytes_ < kCbsTuning.most_bytes_with_reservations);
  job.path = std::move(path);
  bytes_ += job.candidate->bytes();
}

std::optional<Conflict> ConstrainedSearch::conflict(const CandidatePath& first,
                                                    const TimedPath& first_path,
                                                    const CandidatePath& second,
                                                    const TimedPath& second_path) {
  if (!may_conflict(first_path, second_path)) return std::nullopt;
  if (!conflicts_) return first_conflict(first_path, second_path);
  static const Fingerprint kNone;
  const std::uint64_t key = std::uint64_t{first.id} << 32 | second.id;
  if (const std::optional<Conflict>* known = conflicts_->find(key, kNone)) return *known;
  const std::optional<Conflict> found = first_conflict(first_path, second_path);
  conflicts_->store(key, kNone, found);
  return found;
}

TimedPathPtr ConstrainedSearch::search(const Job& job, LowLevelQuery query, int worker,
                                       const Deadline& deadline) {
  std::optional<ReservationTable>& forbidden = scratch_[worker];
  if (!forbidden) forbidden = fleet_.empty_table();
  std::vector<ConstraintSpot> spots;
  for (const ConstraintPool::Id id : job.constraints) {
    forbidden->add(pool_[id].reservations);
    if (fleet_.settings.cache == CacheKind::kPaper) spots.push_back(pool_[id].spot);
  }
  query.surroundings.constraints = &*forbidden;
  query.spots = &spots;
  const LowLevelResult result = fleet_.plan(job.robot, query, worker, deadline);
  for (const ConstraintPool::Id id : job.constraints) forbidden->remove(pool_[id].reservations);
  return result.path;
}

}  // namespace carchase
