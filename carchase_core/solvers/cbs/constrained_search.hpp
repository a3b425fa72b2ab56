// The low level of one conflict tree: a robot's path under a set of constraints, and the first
// conflict of two such paths.
//
// Independent conflicts make the same questions recur all over the tree, so with cache=context both
// are answered from the cache of CAHC (To, Nguyen and Pham, arXiv:2512.12243). A cached answer
// always equals a fresh one.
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
  // The same search, but paying `conflict_cost` for each robot of `soft` that it conflicts with.
  TimedPathPtr run_among(const Job& job, const ReservationTable& soft, double conflict_cost,
                         const Deadline& deadline);
  // Makes `path` the job's result.
  void adopt(Job& job, TimedPathPtr path);

  std::optional<Conflict> conflict(const CandidatePath& first, const TimedPath& first_path,
                                   const CandidatePath& second, const TimedPath& second_path);

  // Of all the candidates made.
  std::size_t bytes() const { return bytes_; }

 protected:
  // The relevance filter. Each constraint arose on one of the robot's own paths, and a search may
  // reverse or loop into it, so none can be left out of a whole path's fingerprint.
  virtual bool matters(int /*robot*/, const Constraint&) const { return true; }

 private:
  TimedPathPtr search(const Job& job, LowLevelQuery query, int worker, const Deadline& deadline);

  Fleet& fleet_;
  const ConstraintPool& pool_;
  LowLevelQuery query_;
  bool alone_;                                            // there are no `others`
  std::vector<std::optional<ReservationTable>> scratch_;  // per worker
  std::vector<Job*> misses_;
  std::uint32_t candidates_ = 0;
  std::size_t bytes_ = 0;

  std::optional<ConflictCache<int, CandidatePathPtr>> paths_;
  std::optional<ConflictCache<std::uint64_t, std::optional<Conflict>>> conflicts_;
};

}  // namespace carchase
