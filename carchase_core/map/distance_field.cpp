#include "carchase_core/map/distance_field.hpp"

#include "carchase_core/map/weighted_spread.hpp"

namespace carchase {
namespace {

// The costs of straight and diagonal steps between cells: integers in a ratio near 1 to sqrt(2).
constexpr int kStraight = CellCosts::kPlain, kDiagonal = 7;
constexpr double kCellsPerUnit = 1 / (kStraight * DistanceField::kMeanExcess);
// Sets `steepest_` for a field with extra cell costs, in cell sides.
constexpr double kSteepestCost = 3;
// In microseconds: the work of one cell, on average.
constexpr double kWorkOfACell = 0.03;
constexpr float kUnreached = std::numeric_limits<float>::infinity();

int octile(int columns, int rows) {
  const int a = std::abs(columns), b = std::abs(rows);
  return kStraight * std::max(a, b) + (kDiagonal - kStraight) * std::min(a, b);
}

using Cell = Passages::Cell;

// A* over the cells. Its queue is a ring of buckets, which works because one step raises f by at
// most two diagonal steps plus a cell's extra cost.
class Spread {
 public:
  Spread(const Passages& passages, Cell target, Cell source, const CellCosts* cell_costs)
      : passages_(passages),
        cell_costs_(cell_costs),
        ring_(cell_costs ? 512 : 16),
        source_(source),
        columns_(passages.columns()),
        costs_(zeroed_array<int>(passages.size())),
        low(target),
        high(target) {
    f_ = octile(target.column - source.column, target.row - source.row) + 1;
    reach(target.column, target.row, 1);
  }

  bool closed(int column, int row) const { return costs_[row * columns_ + column] < 0; }
  int cost(int column, int row) const { return -costs_[row * columns_ + column] - 1; }
  int frontier() const { return f_; }
  bool exhausted() const { return queued_ == 0; }

  void advance() {
    std::vector<Cell>& bucket = ring_[f_ & (ring_.size() - 1)];
    while (!bucket.empty()) {
      const Cell cell = bucket.back();
      bucket.pop_back();
      --queued_;
      close(cell);
    }
    ++f_;
  }

 private:
  void reach(int column, int row, int cost) {
    int& known = costs_[row * columns_ + column];
    if (known != 0 && known <= cost) return;
    known = cost;
    const int priority = cost + octile(column - source_.column, row - source_.row);
    ring_[priority & (ring_.size() - 1)].push_back({std::int16_t(column), std::int16_t(row)});
    ++queued_;
  }

  void close(Cell cell) {
    const int index = cell.row * columns_ + cell.column;
    const int cost = costs_[index];
    if (cost < 0) return;
    costs_[index] = -cost;
    low = {std::min(low.column, cell.column), std::min(low.row, cell.row)};
    high = {std::max(high.column, cell.column), std::max(high.row, cell.row)};
    passages_.for_neighbours(cell, [&](int next_column, int next_row, bool diagonal) {
      const int extra_cost = cell_costs_ ? (*cell_costs_)[next_row * columns_ + next_column] : 0;
      if (extra_cost == CellCosts::kClosed) return;
      reach(next_column, next_row,
            cost + (diagonal ? kDiagonal + extra_cost * kDiagonal / kStraight
                             : kStraight + extra_cost));
    });
  }

  const Passages& passages_;
  const CellCosts* cell_costs_;
  std::vector<std::vector<Cell>> ring_;
  Cell source_;
  int columns_;
  // 0 if the cell has not been seen. Otherwise its distance plus 1, negated once that is final.
  ZeroedArray<int> costs_;
  long queued_ = 0;
  int f_;

 public:
  Cell low, high;  // the bounding box of the closed cells
};

}  // namespace

DistanceField::DistanceField(const Passages& passages, const TravelRules& rules, Point target,
                             Point source, Extent extent, const Deadline& deadline,
                             const CellCosts* cell_costs)
    : corner_(passages.corner()),
      side_(passages.side()),
      source_(source),
      low_{passages.least(), passages.least()},
      high_{passages.most_x(), passages.most_y()} {
  const auto cell_of = [&](Point point) {
    return Cell{std::int16_t(passages.column_at(point.x)), std::int16_t(passages.row_at(point.y))};
  };
  const Cell from = cell_of(source);
  if (!rules.any()) {
    Spread spread(passages, cell_of(target), from, cell_costs);
    fill(spread, from, side_ * kCellsPerUnit, extent, deadline);
    if (cell_costs) steepest_ = static_cast<float>(kSteepestCost * side_);
    return;
  }
  WeightedSpread spread(passages, rules, cell_of(target), from, cell_costs);
  fill(spread, from, side_ / kMeanExcess, extent, deadline);
  if (!rules.site().one_way().empty()) steepest_ = static_cast<float>(2 * side_ * spread.heaviest);
}

template <class AnySpread>
void DistanceField::fill(AnySpread& spread, Cell from, double unit, Extent extent,
                         const Deadline& deadline) {
  double last = kInfinity;
  for (unsigned turn = 0; !spread.exhausted() && spread.frontier() <= last; ++turn) {
    if (turn % 32 == 0) deadline.check();
    spread.advance();
    if (!connected_ && spread.closed(from.column, from.row)) {
      connected_ = true;
      last = spread.frontier() * extent.stretch + extent.detour / unit;
    }
  }
  if (!connected_) return;
  if (!spread.exhausted()) frontier_ = spread.frontier() * unit;

  first_column_ = spread.low.column - 1;
  first_row_ = spread.low.row - 1;
  columns_ = spread.high.column + 2 - first_column_;
  rows_ = spread.high.row + 2 - first_row_;
  distances_.resize(std::size_t(columns_) * rows_);
  deadline.count(kWorkOfACell * double(distances_.size()));
  float* distance = distances_.data();
  for (int row = first_row_; row < first_row_ + rows_; ++row) {
    for (int column = first_column_; column < first_column_ + columns_; ++column) {
      *distance++ =
          spread.closed(column, row) ? float(spread.cost(column, row) * unit) : kUnreached;
    }
  }
}

DistanceField::Reading DistanceField::at(Point point) const {
  const double x = (std::clamp(point.x, low_.x, high_.x) - corner_) / side_ - 0.5 - first_column_;
  const double y = (std::clamp(point.y, low_.y, high_.y) - corner_) / side_ - 0.5 - first_row_;
  if (x >= 0 && y >= 0 && x < columns_ - 1 && y < rows_ - 1) {
    const int column = static_cast<int>(x), row = static_cast<int>(y);
    const double u = x - column, v = y - row;
    const float *below = &distances_[std::size_t(row) * columns_ + column],
                *above = below + columns_;
    if (below[0] + below[1] + above[0] + above[1] < kUnreached) {
      float levelled[4];
      if (steepest_ > 0) {
        const float most = std::min({below[0], below[1], above[0], above[1]}) + steepest_;
        for (int i = 0; i < 4; ++i) levelled[i] = std::min((i < 2 ? below : above)[i % 2], most);
        below = levelled;
        above = levelled + 2;
      }
      const double low = below[0] + u * (below[1] - below[0]);
      const double high = above[0] + u * (above[1] - above[0]);
      const double slope = (1 - v) * (below[1] - below[0]) + v * (above[1] - above[0]);
      return {low + v * (high - low), {-slope, low - high}};
    }
    const double nearest =
        std::min({below[0] + side_ * norm(u, v), below[1] + side_ * norm(1 - u, v),
                  above[0] + side_ * norm(u, 1 - v), above[1] + side_ * norm(1 - u, 1 - v)});
    if (nearest < kInfinity) return {nearest, {0, 0}};
  }
  return {frontier_ - norm(point.x - source_.x, point.y - source_.y), {0, 0}};
}

}  // namespace carchase
