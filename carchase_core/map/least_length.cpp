// The disc's centre can only be in cells that have an open border. A* finds the shortest route
// between cell corners, along the sides and diagonals of such cells. That route is at most 8.3%
// longer than the shortest any-angle route through them (Bailey, Tovey, Uras, Koenig and Nash,
// 2015), so dividing by that factor gives a lower bound.
#include "carchase_core/map/least_length.hpp"

#include <array>
#include <vector>

namespace carchase {
namespace {

// The costs of a cell's side and diagonal. Their ratio is below sqrt(2), which keeps the bound
// safe.
constexpr int kSide = 5, kDiagonal = 7;
constexpr double kMostExcess = 1.0824;

}  // namespace

double least_length(const Passages& passages, Point from, Point to, const Deadline& deadline) {
  // A corner has the same index as the cell to its north-east.
  const int columns = passages.columns();
  const int first = passages.cell_at(from.x, from.y), last = passages.cell_at(to.x, to.y);
  const auto is_free = [&](int cell) {
    constexpr int kEither = Passages::kEast | Passages::kNorth;
    return cell == first || cell == last || passages.open(cell) & kEither ||
           (cell >= columns && (passages.open(cell - 1) & Passages::kEast ||
                                passages.open(cell - columns) & Passages::kNorth));
  };
  const auto estimate = [&](int corner) {
    const int a = std::abs(corner % columns - last % columns);
    const int b = std::abs(corner / columns - last / columns);
    return kSide * std::max(a, b) + (kDiagonal - kSide) * std::min(a, b);
  };

  // Costs are stored plus 1, so that 0 means unseen.
  const ZeroedArray<int> costs = zeroed_array<int>(passages.size());
  std::array<std::vector<int>, 16> ring;
  long queued = 0;
  const auto reach = [&](int corner, int cost) {
    if (costs[corner] != 0 && costs[corner] <= cost) return;
    costs[corner] = cost;
    ring[(cost + estimate(corner)) % ring.size()].push_back(corner);
    ++queued;
  };
  reach(first, 1);
  for (int priority = 1 + estimate(first); queued > 0; ++priority) {
    if (priority % 32 == 0) deadline.check();
    for (std::vector<int>& bucket = ring[priority % ring.size()]; !bucket.empty();) {
      const int corner = bucket.back(), cost = costs[corner];
      bucket.pop_back();
      --queued;
      if (cost + estimate(corner) != priority) continue;
      if (corner == last) {
        const auto off_its_corner = [&](Point point, int cell) {
          const Point middle = passages.middle(cell);
          const double half = passages.side() / 2;
          return norm(point.x - middle.x + half, point.y - middle.y + half);
        };
        return std::max(0.0, (cost - 1) * passages.side() / (kSide * kMostExcess) -
                                 off_its_corner(from, first) - off_its_corner(to, last));
      }
      for (const int east : {1, -1}) {
        for (const int north : {columns, -columns}) {
          if (!is_free(corner + std::min(east, 0) + std::min(north, 0))) continue;
          reach(corner + east, cost + kSide);
          reach(corner + north, cost + kSide);
          reach(corner + east + north, cost + kDiagonal);
        }
      }
    }
  }
  return 0;
}

}  // namespace carchase
