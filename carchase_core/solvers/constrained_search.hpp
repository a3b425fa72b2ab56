// The low level of the conflict tree: one robot's path under a set of constraints, through the
// cache.
#pragma once

#include "carchase_core/solvers/constraints.hpp"
#include "carchase_core/solvers/fleet.hpp"

namespace carchase {

class ConstrainedSearch {
 public:
  struct Job {
    int robot = 0;
    std::vector<ConstraintPool::Id> constraints;

    CandidatePtr candidate;  // null if there is no path
    PathPtr path;
    bool searched = false;  // false if it came from the cache
    Fingerprint fingerprint;
  };

  // `others` must not change while this object is in use.
  ConstrainedSearch(Fleet& fleet, const Traffic& others, const ConstraintPool& pool, int effort);

  // Fills in the jobs' results, on several threads.
  void run(std::vector<Job>& jobs, const Deadline& deadline);
  // The same search, but paying `contact_cost` for meeting a robot of `soft`.
  PathPtr run_among(const Job& job, const Traffic& soft, double contact_cost,
                    const Deadline& deadline);

  PathPtr path_of(int robot, const CandidatePtr& candidate) const;

 private:
  PathCache::Key key_of(const Job& job) const;
  PathPtr search(const Job& job, Errand errand, int worker, const Deadline& deadline);

  Fleet& fleet_;
  const ConstraintPool& pool_;
  Errand errand_;
  int scope_;
  bool alone_;
  std::vector<std::optional<Traffic>> scratch_;  // per worker
};

}  // namespace carchase
