#include "carchase_core/search/wriggling.hpp"

#include <array>
#include <queue>
#include <set>

#include "carchase_core/search/tuning.hpp"

namespace carchase {
namespace {

constexpr const WrigglingTuning& kTuning = kWrigglingTuning;

class Wriggling {
 public:
  Wriggling(const Trip& trip, const Pose& start, const WrigglingTuning::Attempt& attempt)
      : trip_(trip), attempt_(attempt), footprint_(trip.model.vehicle.footprint), start_(start) {}

  std::optional<Path> run(const Deadline& deadline) {
    add({start_, trip_.at_start.margin(), {}, -1, 0});
    for (int turn = 0; turn < attempt_.most_poses; ++turn) {
      deadline.check();
      Queue& open = open_[turn % open_.size()];
      while (!open.empty() && nodes_[open.top().second].expanded) open.pop();
      if (open.empty()) break;
      const int index = open.top().second;
      nodes_[index].expanded = true;
      if (const std::optional<Node> out = expand(index)) return path_to(*out);
    }
    return std::nullopt;
  }

 private:
  // A move is `count` equal steps, followed by the share `part` of one more.
  struct Move {
    Arc step;
    int count;
    double part;
  };
  struct Node {
    Pose pose;
    Margin margin;
    Move move;  // the move that led here
    int parent;
    double moves;
    bool expanded = false;
  };
  using Queue = std::priority_queue<std::pair<double, int>>;

  // Advances the node by the arc. Returns false, and changes nothing, if the arc is blocked.
  bool take(Node& node, const Arc& arc, std::vector<Step>* steps = nullptr) const {
    const EndpointClearance& end = trip_.at_start;
    const Sweep sweep = Sweep::of(footprint_, node.pose, arc);
    const bool tight = !end.is_full(node.margin);
    Step step{arc, node.margin};
    if (end.blocked(sweep, node.margin) || !trip_.judge(node.pose, step) ||
        (tight && !end.waiver_covers(sweep)))
      return false;
    node.pose = advance(node.pose, arc);
    if (tight) node.margin = step.margin = end.widened(node.margin, node.pose);
    if (steps) steps->push_back(step);
    return true;
  }

  // Drives until the robot is blocked, or has covered its own size. Queues the pose at the end,
  // which it returns, and the pose halfway there.
  Node drive(int index, const Arc& step) {
    Node node = nodes_[index];
    node.moves += step.direction() == node.move.step.direction() ? kTuning.rolling_move : 1;
    node.move = {step, 0, 0};
    node.parent = index;
    node.expanded = false;
    passed_.clear();
    while (node.move.count < kTuning.steps_per_size && take(node, step)) {
      ++node.move.count;
      passed_.push_back(node);
    }
    for (double part = 0.75; part > kTuning.least_part && node.move.count < kTuning.steps_per_size;
         part /= 2) {
      if (!take(node, step.part(part))) continue;
      node.move.part = part;
      break;
    }
    add(node);
    if (passed_.size() > 1) add(passed_[(passed_.size() - 1) / 2]);
    return node;
  }

  // Tries each move from the node, and returns the end of one that gets clear, if any does. A
  // gentler turn is tried only where a sharper one would at once swing the tail into an obstacle.
  std::optional<Node> expand(int index) {
    const double length = footprint_.size() / kTuning.steps_per_size;
    for (const double ahead : {length, -length}) {
      for (const int side : {1, -1, 0}) {
        for (double lock = side;; lock /= kTuning.gentler) {
          const Node end = drive(index, {ahead, ahead * lock / trip_.model.vehicle.turning_radius});
          if (end.move.count == kTuning.steps_per_size && trip_.at_start.is_full(end.margin))
            return end;
          if (end.move.count > 0 || std::abs(lock) <= kTuning.gentlest) break;
        }
      }
    }
    return std::nullopt;
  }

  // Adds the node to four queues, two for each side. One queue favours poses whose rear axle has
  // moved far to that side. The other favours poses whose nose or tail has. The first queue makes
  // the room in which the second turns the robot out. If the sides shared their queues, the many
  // poses along a kerb would crowd out the first steps away from it.
  void add(const Node& node) {
    const Pose seen = relative(start_, node.pose);
    const double cell = kTuning.resolution * footprint_.size();
    if (!seen_
             .insert({floor_to_long(seen.x / (kTuning.cell_length * cell)),
                      floor_to_long(seen.y / cell + 0.5),
                      floor_to_long(seen.yaw / (kTuning.cell_length * kTuning.resolution) + 0.5)})
             .second)
      return;
    const double gain = attempt_.gain_per_move * footprint_.size();
    auto queue = open_.begin();
    for (const int side : {1, -1}) {
      const double axle = side * seen.y, heading = side * seen.sin;
      const double end = axle + std::max(footprint_.front * heading, -footprint_.back * heading);
      for (const double aside : {axle, end})
        (queue++)->emplace(aside / gain - node.moves, int(nodes_.size()));
    }
    nodes_.push_back(node);
  }

  Path path_to(const Node& last) const {
    Path path{start_, nodes_[0].margin};
    if (last.parent == 0 && trip_.at_start.is_full(path.start_margin)) return path;
    std::vector<const Node*> chain;
    for (const Node* node = &last; node->parent >= 0; node = &nodes_[node->parent])
      chain.push_back(node);
    Node at = nodes_[0];
    for (auto node = chain.rbegin(); node != chain.rend(); ++node) {
      const auto& [step, count, part] = (*node)->move;
      for (int n = 0; n < count; ++n) take(at, step, &path.steps);
      if (part > 0) take(at, step.part(part), &path.steps);
    }
    return path;
  }

  const Trip& trip_;
  WrigglingTuning::Attempt attempt_;
  const Footprint& footprint_;
  Pose start_;
  std::vector<Node> nodes_;
  std::vector<Node> passed_;  // scratch space
  std::array<Queue, 4> open_;
  std::set<std::array<long, 3>> seen_;
};

}  // namespace

std::optional<Path> wriggle_out(const Trip& trip, const Pose& start, const Deadline& deadline) {
  for (const WrigglingTuning::Attempt& attempt : kTuning.attempts) {
    if (std::optional<Path> path = Wriggling(trip, start, attempt).run(deadline)) return path;
  }
  return std::nullopt;
}

}  // namespace carchase
