#include "carchase_core/solvers/conflict_tree.hpp"

namespace carchase {
namespace {

constexpr std::size_t kMostBytes = 300 << 20;

}  // namespace

ConflictTree::ConflictTree(Fleet& fleet, int first, int last, const Traffic& others, double factor,
                           int effort)
    : fleet_(fleet),
      first_(first),
      last_(last),
      factor_(factor),
      search_(fleet, others, constraints_, effort),
      open_(factor),
      shown_(last - first) {
  if (factor > 1) shown_traffic_ = fleet.empty_traffic();
}

ConflictTree::Outcome ConflictTree::solve(const Deadline& deadline) {
  if (!plant(deadline)) return Outcome::kExhausted;
  while (!open_.empty()) {
    deadline.check();
    const int index = open_.pop();
    const Node& node = nodes_[index];
    ++fleet_.high_level_expanded;
    show(index);
    deadline.control().conflicts.store(node.conflict_count, std::memory_order_relaxed);
    if (node.conflict_count == 0) return Outcome::kSolved;
    const auto begin = conflicts_.begin() + node.first_conflict;
    const Conflict earliest =
        *std::min_element(begin, begin + node.conflict_count,
                          [](const Conflict& a, const Conflict& b) { return a.time < b.time; });
    fleet_.unsettled.assign(earliest.robots, earliest.robots + 2);
    split(index, earliest, deadline);
    const std::size_t bytes = nodes_.size() * (sizeof(Node) + 32) + search_.bytes() +
                              conflicts_.size() * sizeof(Conflict) + constraints_.bytes();
    if (bytes > kMostBytes) return Outcome::kOutOfMemory;
  }
  return Outcome::kExhausted;
}

bool ConflictTree::plant(const Deadline& deadline) {
  std::vector<ConstrainedSearch::Job> jobs(last_ - first_);
  for (int robot = first_; robot < last_; ++robot) jobs[robot - first_].robot = robot;
  search_.run(jobs, deadline);
  Node root{-1, -1, 0, 0, 0, nullptr, 0, 0, 0};
  for (ConstrainedSearch::Job& job : jobs) {
    deadline.check();
    fleet_.unsettled = {job.robot};
    if (!job.candidate) return false;
    const double bound = job.candidate->cost;
    avoid_others(job, bound, deadline);
    add_conflicts(job);
    show(job.robot, job.candidate, bound);
    root.cost += job.candidate->cost;
    root.bound += bound;
    deadline.control().robots_planned = job.robot + 1;
  }
  root_ = shown_;
  root.conflict_count = static_cast<int>(conflicts_.size());
  nodes_.push_back(root);
  open_.push(root.bound, root.cost, root.conflict_count);
  return true;
}

void ConflictTree::show(int node) {
  seen_.assign(shown_.size(), false);
  for (const Node* at = &nodes_[node]; at->parent >= 0; at = &nodes_[at->parent]) {
    if (!std::exchange(seen_[at->robot - first_], true))
      show(at->robot, at->candidate, at->robot_bound);
  }
  for (int robot = first_; robot < last_; ++robot) {
    const Shown& original = root_[robot - first_];
    if (!seen_[robot - first_]) show(robot, original.candidate, original.bound);
  }
}

void ConflictTree::show(int robot, const CandidatePtr& candidate, double bound) {
  Shown& shown = shown_[robot - first_];
  shown.bound = bound;
  if (shown.candidate == candidate) return;
  if (shown_traffic_ && shown.path) shown_traffic_->remove(shown.path->pieces);
  shown.candidate = candidate;
  shown.path = candidate->path(fleet_.navigator(robot));
  if (shown_traffic_) shown_traffic_->add(shown.path->pieces);
}

void ConflictTree::split(int node, const Conflict& conflict, const Deadline& deadline) {
  for (const int side : {0, 1}) {
    ConstrainedSearch::Job& job = children_[side];
    job.robot = conflict.robots[side];
    job.constraints.clear();
    for (const Node* at = &nodes_[node]; at->parent >= 0; at = &nodes_[at->parent]) {
      if (at->robot == job.robot) job.constraints.push_back(at->constraint);
    }
    job.constraints.push_back(
        constraints_.around(*path(conflict.robots[1 - side]), conflict.pieces[1 - side]));
  }
  search_.run(children_, deadline);
  for (ConstrainedSearch::Job& job : children_) {
    if (job.candidate) add_child(node, job, deadline);
  }
}

void ConflictTree::add_child(int parent, ConstrainedSearch::Job& job, const Deadline& deadline) {
  const Node& from = nodes_[parent];
  const Shown& before = shown_[job.robot - first_];
  const double bound = std::max(before.bound, job.candidate->cost);
  avoid_others(job, bound, deadline);

  const std::size_t first = conflicts_.size();
  for (int i = 0; i < from.conflict_count; ++i) {
    const Conflict kept = conflicts_[from.first_conflict + i];
    if (kept.robots[0] != job.robot && kept.robots[1] != job.robot) conflicts_.push_back(kept);
  }
  add_conflicts(job);
  const Node& child = nodes_.emplace_back(
      Node{parent, job.robot, job.constraints.back(), static_cast<int>(conflicts_.size() - first),
           first, job.candidate, bound, from.cost - before.candidate->cost + job.candidate->cost,
           from.bound - before.bound + bound});
  open_.push(child.bound, child.cost, child.conflict_count);
}

void ConflictTree::add_conflicts(const ConstrainedSearch::Job& job) {
  const int robot = job.robot;
  const Path& own = *job.path;
  for (int other = first_; other < last_; ++other) {
    if (other == robot || !path(other)) continue;
    if (const std::optional<Meeting> met =
            search_.meeting(*job.candidate, own, *shown_[other - first_].candidate, *path(other))) {
      const double time =
          std::max(own.pieces[met->first].begin, path(other)->pieces[met->second].begin);
      conflicts_.push_back({{robot, other}, {met->first, met->second}, static_cast<float>(time)});
    }
  }
}

void ConflictTree::avoid_others(ConstrainedSearch::Job& job, double bound,
                                const Deadline& deadline) {
  if (!shown_traffic_) return;
  const std::size_t met = robots_met(*job.path, *shown_traffic_).size();
  if (met == 0) return;
  const double allowance = (factor_ - 1) * bound;
  const PathPtr wary = search_.run_among(job, *shown_traffic_, allowance, deadline);
  if (wary && wary->cost <= bound + allowance && robots_met(*wary, *shown_traffic_).size() < met) {
    search_.adopt(job, wary);
  }
}

}  // namespace carchase
