#include "carchase_core/map/connectivity.hpp"

#include <deque>
#include <utility>

namespace carchase {
namespace {

// In footprint widths. A cell within which the footprint moves less than this is not halved.
constexpr double kFinest = 0.004;
constexpr int kHalvingsAtOnce = 4;

}  // namespace

Connectivity::Connectivity(const Obstacles& map, const Footprint& footprint, double gap,
                           const Pose& start, const Pose& goal)
    : map_(map),
      footprint_(footprint),
      gap_(gap),
      radius_(footprint.at(start).radius()),
      ends_{point_of(start), point_of(goal)} {
  const double beyond = footprint.reach() + std::abs(gap);
  cells_.push_back({{-beyond, -beyond, -kPi},
                    {map.width() + beyond, map.height() + beyond, kPi},
                    Kind::kMixed,
                    {}});
}

Connectivity::Point Connectivity::point_of(const Pose& pose) const {
  const Box box = footprint_.at(pose);
  return {box.x, box.y, wrap(pose.yaw)};
}

Pose Connectivity::pose_in(const Cell& cell) const {
  const auto middle = [&](int axis) { return (cell.low[axis] + cell.high[axis]) / 2; };
  return advance(Pose::at(middle(0), middle(1), middle(2)),
                 {(footprint_.back - footprint_.front) / 2, 0});
}

// Returns how far any point of the footprint can move from where it is at the cell's centre. The
// footprint's depth in an obstacle cannot change by more than this within the cell.
double Connectivity::motion_in(const Cell& cell) const {
  const auto size = [&](int axis) { return cell.high[axis] - cell.low[axis]; };
  return (norm(size(0), size(1)) + size(2) * radius_) / 2;
}

Connectivity::Kind Connectivity::classify(const Cell& cell) const {
  const double motion = motion_in(cell);
  if (motion > 8 * radius_) return Kind::kMixed;
  const Pose axle = pose_in(cell);
  const Box box = footprint_.at(axle);
  const auto hits = [&](double extra) {
    return (!map_.whole_body_inside() && !map_.contains(axle.x, axle.y, extra, extra)) ||
           map_.hits(box, gap_ + extra);
  };
  if (hits(-motion - kRounding)) return Kind::kBlocked;
  return motion < kFinest * footprint_.width() || !hits(motion) ? Kind::kFree : Kind::kMixed;
}

// True if the cells share a face. All bounds come from halving, so shared bounds are exactly equal.
bool Connectivity::touch(const Cell& a, const Cell& b) {
  int overlapping = 0;
  bool abutting = false;
  for (int axis = 0; axis < 3; ++axis) {
    const double shared = std::min(a.high[axis], b.high[axis]) - std::max(a.low[axis], b.low[axis]);
    const double span = std::max(a.high[axis], b.high[axis]) - std::min(a.low[axis], b.low[axis]);
    overlapping += shared > 0;
    abutting |= shared == 0 || (axis == 2 && shared < 0 && span == 2 * kPi);
  }
  return abutting && overlapping == 2;
}

int Connectivity::split(int index) {
  const int upper = static_cast<int>(cells_.size());
  const std::vector<int> around = std::exchange(cells_[index].neighbours, {});
  cells_.push_back(cells_[index]);
  Cell &first = cells_[index], &second = cells_[upper];
  const Point sizes = {first.high[0] - first.low[0], first.high[1] - first.low[1],
                       (first.high[2] - first.low[2]) * radius_};
  const auto axis = std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
  first.high[axis] = second.low[axis] = (first.low[axis] + first.high[axis]) / 2;
  for (const int end : {0, 1}) {
    if (end_cells_[end] == index && ends_[end][axis] >= second.low[axis]) end_cells_[end] = upper;
  }
  first.kind = classify(first);
  second.kind = classify(second);

  const auto link = [&](int a, int b) {
    if (cells_[a].kind == Kind::kBlocked || cells_[b].kind == Kind::kBlocked ||
        !touch(cells_[a], cells_[b]))
      return;
    cells_[a].neighbours.push_back(b);
    cells_[b].neighbours.push_back(a);
  };
  for (const int other : around) {
    std::vector<int>& theirs = cells_[other].neighbours;
    theirs.erase(std::find(theirs.begin(), theirs.end(), index));
    link(index, other);
    link(upper, other);
  }
  link(index, upper);
  return upper;
}

void Connectivity::refine(int index, int times) {
  if (times == 0 || cells_[index].kind != Kind::kMixed) return;
  refine(split(index), times - 1);
  refine(index, times - 1);
}

std::vector<int> Connectivity::find_route(long& work) const {
  std::vector<int> came_from(cells_.size(), -1), route;
  std::deque<int> queue{end_cells_[0]};
  came_from[end_cells_[0]] = end_cells_[0];
  while (!queue.empty() && came_from[end_cells_[1]] < 0) {
    const int cell = queue.front();
    queue.pop_front();
    --work;
    for (const int next : cells_[cell].neighbours) {
      if (came_from[next] >= 0) continue;
      came_from[next] = cell;
      cells_[next].kind == Kind::kFree ? queue.push_front(next) : queue.push_back(next);
    }
  }
  if (came_from[end_cells_[1]] < 0) return route;
  for (int cell = end_cells_[1]; cell != end_cells_[0]; cell = came_from[cell])
    route.push_back(cell);
  route.push_back(end_cells_[0]);
  return route;
}

bool Connectivity::proves_cut_off(long work, const Deadline& deadline) {
  while (!open_ && work > 0) {
    deadline.check();
    const std::vector<int> route = find_route(work);
    if (route.empty()) return true;
    const std::size_t before = cells_.size();
    for (const int cell : route) refine(cell, kHalvingsAtOnce);
    open_ = cells_.size() == before;

    work -= 30 * static_cast<long>(cells_.size() - before);
  }
  return false;
}

}  // namespace carchase
