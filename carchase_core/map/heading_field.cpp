#include "carchase_core/map/heading_field.hpp"

#include <array>

namespace carchase {
namespace {

constexpr int kUnknown = std::numeric_limits<int>::max();
constexpr int kPlain = CellCosts::kPlain;
// The queue is a ring of buckets, so no step may cost more than this.
constexpr int kMostStepCost = 1023;
// An 8-connected grid overstates distances by about this factor.
constexpr double kMeanExcess = 1.03;
// The largest difference between adjacent cells that interpolation uses, in ordinary cells.
constexpr int kSteepest = 5;

// Turning round takes about this many cusps, times the turning radius, over the spare width.
constexpr double kRadiiPerCusp = 1.2;
// The basic cost of a quarter turn, in turning radii.
constexpr double kTurnRadii = 0.6;
// The cusps of turning round that cost nothing. A quarter turn pays for half of the others.
constexpr double kFreeCusps = 0.7;

double cusps_to_turn_round(const HeadingField::Costs& costs, double room) {
  const double spare = 2 * room - costs.diagonal;
  return spare > 0 ? kRadiiPerCusp * costs.turning_radius / spare : kInfinity;
}

int units(double cells) {
  return static_cast<int>(std::min<double>(kPlain * cells + 0.5, kMostStepCost));
}

}  // namespace

HeadingField::HeadingField(const Passages& passages, const CellCosts* cell_costs,
                           const Costs& costs, const Pose& start, const Pose& goal, double stretch,
                           const Deadline& deadline)
    : corner_(passages.corner()),
      side_(passages.side()),
      columns_(passages.columns()),
      rows_(passages.rows()),
      costs_(std::size_t(columns_) * rows_ * kHeadings, kUnknown) {
  // The queue has one linked list for each cost.
  struct Entry {
    int state, next;
  };
  std::vector<Entry> entries;
  std::array<int, kMostStepCost + 1> ring;
  ring.fill(-1);
  int queued = 0;
  const auto reach = [&](int state, int cost) {
    if (cost >= costs_[state]) return;
    costs_[state] = cost;
    int& first = ring[cost % ring.size()];
    entries.push_back({state, first});
    first = static_cast<int>(entries.size()) - 1;
    ++queued;
  };
  const auto heading_of = [](double yaw) { return int(floor_to_long(yaw / (kPi / 2) + 0.5) & 3); };
  for (const double aside : {-0.3, 0.3})
    reach(passages.cell_at(goal.x, goal.y) * kHeadings + heading_of(goal.yaw + aside), 0);
  const int source = passages.cell_at(start.x, start.y) * kHeadings + heading_of(start.yaw);

  // The cost of a move, indexed by [in reverse][diagonal].
  const int moves[2][2] = {{units(costs.forward), units(1.4 * costs.forward)},
                           {units(costs.reverse), units(1.4 * costs.reverse)}};
  double last = kInfinity;
  for (; queued > 0 && frontier_ <= last; ++frontier_) {
    if (frontier_ % 64 == 0) deadline.check();
    for (int& first = ring[frontier_ % ring.size()]; first >= 0; --queued) {
      const int state = entries[first].state, cell = state / kHeadings, heading = state % kHeadings;
      first = entries[first].next;
      if (costs_[state] < frontier_) continue;
      if (state == source) last = stretch * frontier_ + units(4 * costs.turning_radius / side_);

      const double cusps =
          std::max(0.0, cusps_to_turn_round(costs, passages.room(cell)) - kFreeCusps);
      const int turn = units((kTurnRadii * costs.turning_radius + cusps * costs.cusp / 2) / side_);
      for (const int way : {1, 3})
        reach(cell * kHeadings + (heading + way) % kHeadings, frontier_ + std::max(turn, 1));

      const int column = cell % columns_, row = cell / columns_;
      const int ahead_x = (heading == 0) - (heading == 2),
                ahead_y = (heading == 1) - (heading == 3);
      passages.for_neighbours(
          {std::int16_t(column), std::int16_t(row)}, [&](int x, int y, bool diagonal) {
            const int along = (column - x) * ahead_x + (row - y) * ahead_y, from = y * columns_ + x;
            const int extra_cost = cell_costs ? (*cell_costs)[from] : 0;
            if (along == 0 || extra_cost == CellCosts::kClosed) return;
            reach(from * kHeadings + heading,
                  frontier_ + std::min(moves[along < 0][diagonal] + extra_cost, kMostStepCost));
          });
    }
  }
}

double HeadingField::read(int cell, int heading, double u, double v) const {
  int corners[4];
  for (int i = 0; i < 4; ++i)
    corners[i] = costs_[(cell + i % 2 + i / 2 * columns_) * kHeadings + heading];
  const int least = std::min(*std::min_element(corners, corners + 4), frontier_);
  for (int& each : corners)
    each = std::min(each, least + (each == kUnknown ? 1 : kSteepest) * kPlain);
  return (1 - v) * (corners[0] + u * (corners[1] - corners[0])) +
         v * (corners[2] + u * (corners[3] - corners[2]));
}

// Between two of the four headings, the cost is that of the cheaper one for the first 45 degrees.
// It then rises linearly to that of the other.
double HeadingField::at(double x, double y, double yaw) const {
  x = (x - corner_) / side_ - 0.5, y = (y - corner_) / side_ - 0.5;
  if (!(x >= 0 && y >= 0 && x < columns_ - 1 && y < rows_ - 1)) return 0;
  const int column = static_cast<int>(x), row = static_cast<int>(y), cell = row * columns_ + column;
  const double quarters = yaw / (kPi / 2);
  const long whole = floor_to_long(quarters);
  const double before = read(cell, int(whole & 3), x - column, y - row);
  const double after = read(cell, int((whole + 1) & 3), x - column, y - row);
  const double share = quarters - double(whole),
               off_the_better = before < after ? share : 1 - share;
  const double cost =
      std::min(before, after) + std::max(0.0, 2 * off_the_better - 1) * std::abs(after - before);
  return cost * side_ / (kPlain * kMeanExcess);
}

}  // namespace carchase
