// The low level of one conflict tree: a robot's path under a set of constraints, and the first
// conflict of two such paths.
//
// Independent conflicts make the same queries recur all over the tree. So with cache=context, both
// kinds of query are answered from the cache of CAHC (To, Nguyen and Pham, arXiv:2512.12243). A
// cached answer always equals a fresh one.
#pragma once

#include "carchase_core/solvers/cbs/candidate_path.hpp"
#include "carchase_core/solvers/cbs/constraints.hpp"
#include "carchase_core/solvers/fleet.hpp"
#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {

class ConstrainedSearch {
 public:
  struct Job {
    int robot = 0;
    std::vector<ConstraintPool::Id> constraints;
    Fingerprint fingerprint;

    CandidatePathPtr candidate;  // null if there is no path
    TimedPathPtr path;
  };

  // `others` must not change while this object is in use.
  ConstrainedSearch(Fleet& fleet, const ReservationTable& others, const ConstraintPool& pool,
                    int effort);
  virtual ~ConstrainedSearch();

  // Fills in the jobs' results, on several threads.
  void run(std::vector<Job>& jobs, const Deadline& deadline);
  // Returns a path for the job that also tries to avoid the robots in `soft`. A conflict with each
  // of them costs `conflict_cost`. The result is not cached, and is null if there is no path.
  TimedPathPtr run_among(const Job& job, const ReservationTable& soft, double conflict_cost,
                         const Deadline& deadline);
  // Makes `path` the job's result.
  void adopt(Job& job, TimedPathPtr path);

  std::optional<Conflict> conflict(const CandidatePath& first, const TimedPath& first_path,
                                   const CandidatePath& second, const TimedPath& second_path);

  // The memory of all candidates that have been made.
  std::size_t bytes() const { return bytes_; }

 protected:
  // The relevance filter: true if the constraint belongs in the cache's fingerprint. Here every
  // constraint does. Each arose on one of the robot's own paths, and a search may reverse or loop
  // into it.
  virtual bool matters(int /*robot*/, const Constraint&) const { return true; }

 private:
  TimedPathPtr search(const Job& job, LowLevelQuery query, int worker, const Deadline& deadline);

  Fleet& fleet_;
  const ConstraintPool& pool_;
  LowLevelQuery query_;
  bool alone_;                                            // true if `others` is empty
  std::vector<std::optional<ReservationTable>> scratch_;  // per worker
  std::vector<Job*> misses_;
  std::uint32_t candidates_ = 0;
  std::size_t bytes_ = 0;

  std::optional<ConflictCache<int, CandidatePathPtr>> paths_;
  std::optional<ConflictCache<std::uint64_t, std::optional<Conflict>>> conflicts_;
};

}  // namespace carchase
