#include "carchase_core/map/distance_field.hpp"

#include <array>

namespace carchase {
namespace {

// The costs of steps between cells: whole numbers, near the ratio of 1 to the root of 2.
constexpr int kStraight = 5, kDiagonal = 7;
constexpr double kCellsPerUnit = 1 / (kStraight * DistanceField::kMeanExcess);
constexpr float kUnreached = std::numeric_limits<float>::infinity();

int octile(int columns, int rows) {
  const int a = std::abs(columns), b = std::abs(rows);
  return kStraight * std::max(a, b) + (kDiagonal - kStraight) * std::min(a, b);
}

struct Cell {
  std::int16_t column, row;
};

// A* over cells with a ring of buckets for its queue: a step raises f by at most two diagonals.
class Spread {
 public:
  Spread(const Passages& passages, Cell target, Cell source)
      : passages_(passages),
        source_(source),
        columns_(passages.columns()),
        costs_(static_cast<int*>(std::calloc(std::size_t(columns_) * passages.rows(), sizeof(int))),
               &std::free),
        low(target),
        high(target) {
    if (!costs_) throw std::bad_alloc();
    f = octile(target.column - source.column, target.row - source.row) + 1;
    reach(target.column, target.row, 1);
  }

  // 0 if the cell has not been seen. Otherwise its distance plus 1, negated once that is final.
  int cost(int column, int row) const { return costs_[row * columns_ + column]; }
  bool exhausted() const { return queued_ == 0; }

  void finish_bucket() {
    std::vector<Cell>& bucket = ring_[f % ring_.size()];
    while (!bucket.empty()) {
      const Cell cell = bucket.back();
      bucket.pop_back();
      --queued_;
      close(cell);
    }
    ++f;
  }

 private:
  void reach(int column, int row, int cost) {
    int& known = costs_[row * columns_ + column];
    if (known != 0 && known <= cost) return;
    known = cost;
    const int priority = cost + octile(column - source_.column, row - source_.row);
    ring_[priority % ring_.size()].push_back({std::int16_t(column), std::int16_t(row)});
    ++queued_;
  }

  void close(Cell cell) {
    const int column = cell.column, row = cell.row, index = row * columns_ + column;
    const int cost = costs_[index];
    if (cost < 0) return;
    costs_[index] = -cost;
    low = {std::min(low.column, cell.column), std::min(low.row, cell.row)};
    high = {std::max(high.column, cell.column), std::max(high.row, cell.row)};
    const auto sideways = [&](int from, int way) {
      return passages_.open(way > 0 ? from : from - 1) & Passages::kEast;
    };
    const auto upright = [&](int from, int way) {
      return passages_.open(way > 0 ? from : from - columns_) & Passages::kNorth;
    };
    for (const int way : {1, -1}) {
      if (upright(index, way)) reach(column, row + way, cost + kStraight);
      const bool beside = sideways(index, way);
      if (beside) reach(column + way, row, cost + kStraight);
      for (const int up : {1, -1}) {
        if ((beside && upright(index + way, up)) ||
            (upright(index, up) && sideways(index + up * columns_, way))) {
          reach(column + way, row + up, cost + kDiagonal);
        }
      }
    }
  }

  const Passages& passages_;
  Cell source_;
  int columns_;
  std::unique_ptr<int[], decltype(&std::free)> costs_;
  std::array<std::vector<Cell>, 16> ring_;
  long queued_ = 0;

 public:
  int f;
  Cell low, high;  // the bounds of the final cells
};

}  // namespace

DistanceField::DistanceField(const Passages& passages, Point target, Point source, double stretch,
                             double detour, const Deadline& deadline)
    : corner_(passages.corner()), side_(passages.side()), source_(source) {
  const auto cell_of = [&](Point point) {
    return Cell{std::int16_t(std::clamp((point.x - corner_) / side_, 1., passages.columns() - 2.)),
                std::int16_t(std::clamp((point.y - corner_) / side_, 1., passages.rows() - 2.))};
  };
  const Cell from = cell_of(source);
  const double unit = side_ * kCellsPerUnit;
  Spread spread(passages, cell_of(target), from);
  for (double last_f = kInfinity; !spread.exhausted() && spread.f <= last_f;) {
    if (spread.f % 8 == 0) deadline.check();
    spread.finish_bucket();
    if (!connected_ && spread.cost(from.column, from.row) < 0) {
      connected_ = true;
      last_f = spread.f * stretch + detour / unit;
    }
  }
  if (!connected_) return;
  if (!spread.exhausted()) frontier_ = spread.f * unit;

  first_column_ = spread.low.column - 1;
  first_row_ = spread.low.row - 1;
  columns_ = spread.high.column + 2 - first_column_;
  rows_ = spread.high.row + 2 - first_row_;
  distances_.resize(std::size_t(columns_) * rows_);
  float* distance = distances_.data();
  for (int row = 0; row < rows_; ++row) {
    for (int column = 0; column < columns_; ++column) {
      const int cost = spread.cost(first_column_ + column, first_row_ + row);
      *distance++ = cost < 0 ? static_cast<float>((-cost - 1) * unit) : kUnreached;
    }
  }
}

DistanceField::Reading DistanceField::at(Point point) const {
  const double x = (point.x - corner_) / side_ - 0.5 - first_column_;
  const double y = (point.y - corner_) / side_ - 0.5 - first_row_;
  if (x >= 0 && y >= 0 && x < columns_ - 1 && y < rows_ - 1) {
    const int column = static_cast<int>(x), row = static_cast<int>(y);
    const double u = x - column, v = y - row;
    const float *below = &distances_[std::size_t(row) * columns_ + column],
                *above = below + columns_;
    if (below[0] + below[1] + above[0] + above[1] < kUnreached) {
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
