#include "carchase_core/solvers/cbs/conflict_tree.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"

namespace carchase {

PlanningError tree_error(const Fleet& fleet, const std::string& cause) {
  const std::string robots = list_names(fleet.problem.names, fleet.unsettled);
  const std::string message = "the conflict tree " + cause + " at " + robots + "; try solver=auto";
  return {Status::kNoPlan, message, fleet.unsettled};
}

ConflictTree::ConflictTree(Fleet& fleet, int first, int last, const ReservationTable& others,
                           double factor, int effort)
    : fleet_(fleet),
      first_(first),
      last_(last),
      factor_(factor),
      search_(fleet, others, constraints_, effort),
      open_(factor),
      current_(last - first) {
  if (factor > 1) current_table_ = fleet.empty_table();
}

TimedPaths ConflictTree::solve(const Deadline& deadline) {
  if (!make_root(deadline)) return {};
  while (!open_.empty()) {
    deadline.check();

    // 1. Take the best node. If it has no conflict, it is the answer.
    const int index = open_.pop();
    const Node& node = nodes_[index];
    fleet_.count_expansion();
    make_current(index);
    deadline.control().conflicts.store(node.conflict_count, std::memory_order_relaxed);
    if (node.conflict_count == 0) {
      TimedPaths paths;
      for (const Current& each : current_) paths.push_back(each.path);
      return paths;
    }

    // 2. Split it at its earliest conflict.
    const auto begin = conflicts_.begin() + node.conflicts_begin;
    const PairConflict earliest = *std::min_element(
        begin, begin + node.conflict_count,
        [](const PairConflict& a, const PairConflict& b) { return a.time < b.time; });
    fleet_.unsettled.assign(earliest.robots, earliest.robots + 2);
    split(index, earliest, deadline);

    // 3. Give up before memory runs out. Each node takes about 32 more bytes in the queue.
    const std::size_t bytes = nodes_.size() * (sizeof(Node) + 32) + search_.bytes() +
                              conflicts_.size() * sizeof(PairConflict) + constraints_.bytes();
    if (bytes > kCbsTuning.most_bytes) throw tree_error(fleet_, "reached its memory limit");
  }
  return {};
}

bool ConflictTree::make_root(const Deadline& deadline) {
  std::vector<ConstrainedSearch::Job> jobs(last_ - first_);
  for (int robot = first_; robot < last_; ++robot) jobs[robot - first_].robot = robot;
  search_.run(jobs, deadline);
  Node root;
  for (ConstrainedSearch::Job& job : jobs) {
    deadline.check();
    fleet_.unsettled = {job.robot};
    if (!job.candidate) return false;
    const double bound = job.candidate->cost;
    avoid_others(job, bound, deadline);
    add_conflicts(job);
    make_current(job.robot, job.candidate, bound);
    root.cost += job.candidate->cost;
    root.bound += bound;
    deadline.control().robots_planned = job.robot + 1;
  }
  root_ = current_;
  root.conflict_count = static_cast<int>(conflicts_.size());
  nodes_.push_back(root);
  open_.push(root.bound, root.cost, root.conflict_count);
  return true;
}

void ConflictTree::make_current(int node) {
  seen_.assign(current_.size(), false);
  for (const Node* at = &nodes_[node]; at->parent >= 0; at = &nodes_[at->parent]) {
    if (!std::exchange(seen_[at->robot - first_], true))
      make_current(at->robot, at->candidate, at->robot_bound);
  }
  for (int robot = first_; robot < last_; ++robot) {
    const Current& original = root_[robot - first_];
    if (!seen_[robot - first_]) make_current(robot, original.candidate, original.bound);
  }
}

void ConflictTree::make_current(int robot, const CandidatePathPtr& candidate, double bound) {
  Current& current = current_[robot - first_];
  current.bound = bound;
  if (current.candidate == candidate) return;
  if (current_table_ && current.path) current_table_->remove(current.path->reservations);
  current.candidate = candidate;
  current.path = candidate->path(fleet_.agent(robot));
  if (current_table_) current_table_->add(current.path->reservations);
}

void ConflictTree::split(int node, const PairConflict& conflict, const Deadline& deadline) {
  for (const int side : {0, 1}) {
    ConstrainedSearch::Job& job = children_[side];
    job.robot = conflict.robots[side];
    job.constraints.clear();
    for (const Node* at = &nodes_[node]; at->parent >= 0; at = &nodes_[at->parent]) {
      if (at->robot == job.robot) job.constraints.push_back(at->constraint);
    }
    job.constraints.push_back(
        constraints_.around(*path(conflict.robots[1 - side]), conflict.reservations[1 - side]));
  }
  search_.run(children_, deadline);
  for (ConstrainedSearch::Job& job : children_) {
    if (job.candidate) add_child(node, job, deadline);
  }
}

void ConflictTree::add_child(int parent, ConstrainedSearch::Job& job, const Deadline& deadline) {
  const Node& from = nodes_[parent];
  const Current& before = current_[job.robot - first_];
  const double bound = std::max(before.bound, job.candidate->cost);
  avoid_others(job, bound, deadline);

  const std::size_t first = conflicts_.size();
  for (int i = 0; i < from.conflict_count; ++i) {
    const PairConflict kept = conflicts_[from.conflicts_begin + i];
    if (kept.robots[0] != job.robot && kept.robots[1] != job.robot) conflicts_.push_back(kept);
  }
  add_conflicts(job);
  Node& child = nodes_.emplace_back();
  child.parent = parent;
  child.robot = job.robot;
  child.constraint = job.constraints.back();
  child.conflicts_begin = first;
  child.conflict_count = static_cast<int>(conflicts_.size() - first);
  child.candidate = job.candidate;
  child.robot_bound = bound;
  child.cost = from.cost - before.candidate->cost + job.candidate->cost;
  child.bound = from.bound - before.bound + bound;
  open_.push(child.bound, child.cost, child.conflict_count);
}

void ConflictTree::add_conflicts(const ConstrainedSearch::Job& job) {
  const int robot = job.robot;
  const TimedPath& own = *job.path;
  for (int other = first_; other < last_; ++other) {
    if (other == robot || !path(other)) continue;
    if (const std::optional<Conflict> found = search_.conflict(
            *job.candidate, own, *current_[other - first_].candidate, *path(other))) {
      const double time = std::max(own.reservations[found->first].begin,
                                   path(other)->reservations[found->second].begin);
      conflicts_.push_back(
          {{robot, other}, {found->first, found->second}, static_cast<float>(time)});
    }
  }
}

void ConflictTree::avoid_others(ConstrainedSearch::Job& job, double bound,
                                const Deadline& deadline) {
  if (!current_table_) return;
  const std::size_t conflicts = conflicting_robots(*job.path, *current_table_).size();
  if (conflicts == 0) return;
  const double allowance = (factor_ - 1) * bound;
  const TimedPathPtr wary = search_.run_among(job, *current_table_, allowance, deadline);
  if (wary && CandidatePath::cost_of(*wary) <= bound + allowance &&
      conflicting_robots(*wary, *current_table_).size() < conflicts) {
    search_.adopt(job, wary);
  }
}

}  // namespace carchase
