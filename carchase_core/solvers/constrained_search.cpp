#include "carchase_core/solvers/constrained_search.hpp"

namespace carchase {

ConstrainedSearch::ConstrainedSearch(Fleet& fleet, const Traffic& others,
                                     const ConstraintPool& pool, int effort)
    : fleet_(fleet),
      pool_(pool),
      errand_(fleet.errand()),
      scope_(fleet.cache.new_scope()),
      alone_(others.empty()),
      scratch_(fleet.workers.size()) {
  errand_.surroundings.hard[1] = &others;
  errand_.effort = effort;
}

PathCache::Key ConstrainedSearch::key_of(const Job& job) const {
  return {job.robot, scope_, errand_.effort, errand_.weight, 0};
}

void ConstrainedSearch::run(std::vector<Job>& jobs, const Deadline& deadline) {
  PathCache& cache = fleet_.cache;
  std::vector<Job*> misses;
  for (Job& job : jobs) {
    const CandidatePtr* known = nullptr;
    if (cache.enabled()) {
      job.fingerprint.assign(
          job.constraints, [](ConstraintPool::Id id) { return id; }, [](auto) { return true; });
      known = cache.find(key_of(job), job.fingerprint, job.constraints.size());
    }
    if (!known) {
      misses.push_back(&job);
    } else if ((job.candidate = *known)) {
      job.path = path_of(job.robot, job.candidate);
    }
  }
  fleet_.workers.run(static_cast<int>(misses.size()), deadline, [&](int turn, int worker) {
    Job& job = *misses[turn];
    job.searched = true;
    job.path = alone_ && job.constraints.empty() ? fleet_.unhindered(job.robot)
                                                 : search(job, errand_, worker, deadline);
    if (job.path)
      job.candidate = std::make_shared<Candidate>(Candidate{job.path->route, job.path->cost});
  });
  if (!cache.enabled()) return;
  for (const Job* job : misses) cache.store(key_of(*job), job->fingerprint, job->candidate);
}

PathPtr ConstrainedSearch::run_among(const Job& job, const Traffic& soft, double contact_cost,
                                     const Deadline& deadline) {
  Errand errand = errand_;
  errand.surroundings.soft = &soft;
  errand.contact_cost = contact_cost;
  return search(job, errand, 0, deadline);
}

PathPtr ConstrainedSearch::path_of(int robot, const CandidatePtr& candidate) const {
  return std::make_shared<Path>(candidate->route, fleet_.navigator(robot).model(), robot);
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
