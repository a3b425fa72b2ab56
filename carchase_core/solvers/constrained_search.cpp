#include "carchase_core/solvers/constrained_search.hpp"

namespace carchase {
namespace {

constexpr std::size_t kMostBytesWithPieces = 96 << 20;

}  // namespace

ConstrainedSearch::ConstrainedSearch(Fleet& fleet, const Traffic& others,
                                     const ConstraintPool& pool, int effort)
    : fleet_(fleet),
      pool_(pool),
      errand_(fleet.errand()),
      alone_(others.empty()),
      scratch_(fleet.workers.size()) {
  errand_.surroundings.hard[1] = &others;
  errand_.effort = effort;
  if (fleet.settings.cache != CacheKind::kContext) return;
  const std::size_t capacity =
      fleet.settings.cache_capacity - FieldCache::share_of(fleet.settings.cache_capacity);
  paths_.emplace(capacity - capacity / 2);
  if (capacity / 2 > 0) meetings_.emplace(capacity / 2);
}

ConstrainedSearch::~ConstrainedSearch() {
  CacheCounters counters;
  if (paths_) counters += paths_->counters();
  if (meetings_) counters += meetings_->counters();
  fleet_.count_past_cache(counters);
}

void ConstrainedSearch::run(std::vector<Job>& jobs, const Deadline& deadline) {
  misses_.clear();
  for (Job& job : jobs) {
    job.candidate = nullptr;
    job.path = nullptr;
    const CandidatePtr* known = nullptr;
    if (paths_) {
      job.fingerprint.assign(
          job.constraints, [](ConstraintPool::Id id) { return id; },
          [&](ConstraintPool::Id id) { return matters(job.robot, pool_[id]); });
      known = paths_->find(job.robot, job.fingerprint);
    }
    if (!known) {
      misses_.push_back(&job);
    } else if ((job.candidate = *known)) {
      job.path = job.candidate->path(fleet_.navigator(job.robot));
    }
  }
  if (misses_.empty()) return;
  fleet_.workers.run(static_cast<int>(misses_.size()), deadline, [&](int turn, int worker) {
    Job& job = *misses_[turn];
    job.path = alone_ && job.constraints.empty() ? fleet_.unhindered(job.robot)
                                                 : search(job, errand_, worker, deadline);
  });
  for (Job* job : misses_) {
    if (job->path) adopt(*job, job->path);
    if (paths_)
      paths_->store(job->robot, job->fingerprint, job->candidate,
                    job->path ? job->candidate->bytes() : 0);
  }
}

PathPtr ConstrainedSearch::run_among(const Job& job, const Traffic& soft, double contact_cost,
                                     const Deadline& deadline) {
  Errand errand = errand_;
  errand.surroundings.soft = &soft;
  errand.contact_cost = contact_cost;
  return search(job, errand, 0, deadline);
}

void ConstrainedSearch::adopt(Job& job, PathPtr path) {
  job.candidate = std::make_shared<Candidate>(candidates_++, path, bytes_ < kMostBytesWithPieces);
  job.path = std::move(path);
  bytes_ += job.candidate->bytes();
}

std::optional<Meeting> ConstrainedSearch::meeting(const Candidate& first, const Path& first_path,
                                                  const Candidate& second,
                                                  const Path& second_path) {
  if (!may_meet(first_path, second_path)) return std::nullopt;
  if (!meetings_) return first_meeting(first_path, second_path);
  static const Fingerprint kNone;
  const std::uint64_t key = std::uint64_t{first.id} << 32 | second.id;
  if (const std::optional<Meeting>* known = meetings_->find(key, kNone)) return *known;
  const std::optional<Meeting> met = first_meeting(first_path, second_path);
  meetings_->store(key, kNone, met);
  return met;
}

PathPtr ConstrainedSearch::search(const Job& job, Errand errand, int worker,
                                  const Deadline& deadline) {
  std::optional<Traffic>& forbidden = scratch_[worker];
  if (!forbidden) forbidden = fleet_.empty_traffic();
  std::vector<ConstraintSpot> spots;
  for (const ConstraintPool::Id id : job.constraints) {
    forbidden->add(pool_[id].pieces);
    if (fleet_.settings.cache == CacheKind::kPaper) spots.push_back(pool_[id].spot);
  }
  errand.surroundings.hard[2] = &*forbidden;
  errand.spots = &spots;
  const Attempt attempt = fleet_.plan(job.robot, errand, worker, deadline);
  for (const ConstraintPool::Id id : job.constraints) forbidden->remove(pool_[id].pieces);
  return attempt.path;
}

}  // namespace carchase
