// Finds paths for one robot: first alone, which also settles how it is best searched for, and then
// among others as often as a solver asks.
#pragma once

#include <atomic>

#include "carchase_core/search/field_maker.hpp"
#include "carchase_core/search/hybrid_astar.hpp"

namespace carchase {

// What a thread needs for searching.
struct Workspace {
  HybridAStar search;
  std::unique_ptr<CurveCache> curves;  // for cache=state and cache=paper
};

// What all robots of a call share.
struct SearchContext {
  const World& world;
  const Settings& settings;
  std::unique_ptr<FieldCache> fields = nullptr;
  std::atomic<std::size_t> field_bytes{0};
};

// What a solver may vary from one search to the next. Most fields are those of SearchQuery.
struct Errand {
  Surroundings surroundings;
  double weight;
  int effort = 0;  // each step allows four times the work, and finer moves
  double contact_cost = 0;
  double cost_limit = kInfinity;
  double release = 0;
  const Route* guide = nullptr;  // from start to goal; by default the robot's route alone
  bool guide_only = false;
  const std::vector<ConstraintSpot>* spots = nullptr;  // for cache=paper
};

struct Attempt {
  PathPtr path;    // null if none was found
  bool exhausted;  // because every move was tried, not for want of effort
};

class Navigator {
 public:
  // At this effort a search runs into its memory limit first.
  static constexpr int kMostEffort = 4;

  enum class Reach { kReached, kCutOff, kStartBoxedIn, kGoalBoxedIn, kTooTight, kTooHard };

  Navigator(SearchContext& context, int index, const Robot& robot, Berth start, Berth goal);

  const MotionModel& model() const { return model_; }
  const Berth& start_berth() const { return start_berth_; }

  PathPtr path_along(Route route) const {
    return std::make_shared<Path>(std::move(route), model_, index_, start_berth_.overlaps());
  }

  // Must have given kReached before anything below is used.
  Reach plan_alone(Workspace& workspace, const Deadline& deadline);
  const PathPtr& alone() const { return alone_; }

  // The same errand always gives the same result.
  Attempt plan(const Errand& errand, Workspace& workspace, const Deadline& deadline) const;

  // The first `steps` of a drive that has the map to itself, setting off at `release`: towards
  // `place` if there is one, or else towards the goal. It claims nothing after that.
  Pieces getaway(const std::optional<Pose>& place, std::size_t steps, double release,
                 Workspace& workspace, const Deadline& deadline) const;

 private:
  Reach search_alone(Workspace& workspace, const Deadline& deadline);
  Reach search_from_both_ends(Workspace& workspace, const Deadline& deadline);

  Reach adopt(Route route);
  long budget(int effort) const;
  SearchResult search_forwards(const Errand& errand, long budget, const DistanceField* field,
                               Workspace& workspace, const Deadline& deadline) const;
  SearchResult search_backwards(const Errand& errand, const DistanceField& field,
                                Workspace& workspace, const Deadline& deadline) const;

  SearchContext* context_;
  int index_;
  Robot robot_;
  MotionModel model_;
  Berth start_berth_, goal_berth_;
  FieldMaker fields_;

  PathPtr alone_;
  Route tail_;  // a way into the goal, found by searching out of it
  double expected_cost_;
  bool needs_field_ = false;
  FieldPtr field_;  // null if it is not needed, or there was no room to keep it
};

}  // namespace carchase
