#include "carchase_core/map/weighted_spread.hpp"

namespace carchase {
namespace {

constexpr double kDiagonal = 1.4;
// The cost of one metre against a one-way zone, in metres of ordinary driving.
constexpr double kWrongWayWeight = 300;
constexpr int kCellsAtOnce = 16;

}  // namespace

WeightedSpread::WeightedSpread(const Passages& passages, const TravelRules& rules, Cell target,
                               Cell source, const CellCosts* cell_costs)
    : low(target),
      high(target),
      passages_(passages),
      rules_(rules),
      cell_costs_(cell_costs),
      source_(source),
      states_(zeroed_array<State>(passages.size())) {
  reach(target.column, target.row, 0);
}

WeightedSpread::State& WeightedSpread::seen(int column, int row) {
  State& state = at(column, row);
  if (state.weight == 0) {
    const double extra_cost = cell_costs_ ? (*cell_costs_)[row * passages_.columns() + column] : 0;
    state = {std::numeric_limits<float>::infinity(),
             static_cast<float>(rules_.weight_at(passages_.middle(column, row)) +
                                extra_cost / CellCosts::kPlain)};
  }
  return state;
}

void WeightedSpread::reach(int column, int row, double cost) {
  State& state = seen(column, row);
  if (state.cost <= static_cast<float>(cost)) return;
  state.cost = static_cast<float>(cost);
  const int a = std::abs(column - source_.column), b = std::abs(row - source_.row);
  open_.push({cost + std::max(a, b) + (kDiagonal - 1) * std::min(a, b),
              {std::int16_t(column), std::int16_t(row)}});
}

void WeightedSpread::close(Cell cell) {
  State& own = at(cell.column, cell.row);
  const double weight = own.weight;
  if (weight < 0) return;
  own.weight = -own.weight;
  heaviest = std::max(heaviest, weight);
  low = {std::min(low.column, cell.column), std::min(low.row, cell.row)};
  high = {std::max(high.column, cell.column), std::max(high.row, cell.row)};
  passages_.for_neighbours(cell, [&](int column, int row, bool diagonal) {
    const State& other = seen(column, row);
    const double cost = own.cost + (diagonal ? kDiagonal : 1) * (weight + other.weight) / 2;
    if (other.weight < 0 || other.cost <= cost) return;
    const double against =
        rules_.wrong_way(passages_.middle(column, row), passages_.middle(cell.column, cell.row));
    reach(column, row, cost + kWrongWayWeight * against / passages_.side());
  });
}

void WeightedSpread::advance() {
  for (int n = 0; n < kCellsAtOnce && !open_.empty(); ++n) {
    const Entry next = open_.top();
    open_.pop();
    frontier_ = next.priority;
    close(next.cell);
  }
}

}  // namespace carchase
