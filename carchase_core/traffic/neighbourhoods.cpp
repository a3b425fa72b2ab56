#include "carchase_core/traffic/neighbourhoods.hpp"

namespace carchase {
namespace {

// The slots form a square with this many on each side, which repeats across the map.
constexpr int kSlotsAcross = 32;
// The side of the cell that one slot serves, in footprint sizes.
constexpr double kCellSide = 0.6;
// The largest radius of a usual move's cover, in footprint sizes.
constexpr double kUsualRadius = 0.95;
// A slot that is filled for time t holds the runs from this share of t onwards, so that it also
// serves somewhat earlier queries.
constexpr double kEarlierShare = 0.7;
// The cache is cleared when it holds more runs than this.
constexpr std::size_t kMostNeighbours = 1 << 17;

}  // namespace

void Neighbourhoods::begin_search(const Surroundings& surroundings, int robot) {
  surroundings_ = surroundings;
  robot_ = robot;
  empty_ = true;
  for (const ReservationTable* table : surroundings.all()) empty_ &= !table || table->empty();
  neighbours_.clear();
  ++generation_;
}

Neighbourhoods::Range Neighbourhoods::around(const Box& box, double size, double after) {
  if (empty_) return {nullptr, nullptr, false};
  if (slots_.empty()) slots_.resize(kSlotsAcross * kSlotsAcross);
  const double side = kCellSide * size, per_metre = 1 / side;
  const long column = floor_to_long(box.x * per_metre), row = floor_to_long(box.y * per_metre);
  Slot& slot = slots_[(row & (kSlotsAcross - 1)) * kSlotsAcross + (column & (kSlotsAcross - 1))];
  const double x = (double(column) + 0.5) * side, y = (double(row) + 0.5) * side;
  const double radius = box.radius();
  if (slot.generation != generation_ || slot.x != x || slot.y != y || after < slot.after ||
      radius + norm(box.x - x, box.y - y) > slot.radius) {
    slot.x = x;
    slot.y = y;
    slot.radius = std::max(radius, kUsualRadius * size) + 0.71 * side;
    slot.after = after > 0 ? kEarlierShare * after : after;
    fill(slot);
  }
  return {neighbours_.data() + slot.first, neighbours_.data() + slot.last, slot.any_hard};
}

void Neighbourhoods::fill(Slot& slot) {
  if (neighbours_.size() > kMostNeighbours) begin_search(surroundings_, robot_);
  found_.clear();
  const auto collect = [&](const ReservationTable* table) {
    if (table)
      table->collect_runs(slot.x, slot.y, slot.radius, slot.after, kInfinity, robot_, found_);
  };
  for (const ReservationTable* table : surroundings_.hard()) collect(table);
  const std::size_t hard = found_.size();
  collect(surroundings_.soft);

  slot.generation = generation_;
  slot.any_hard = hard > 0;
  slot.first = static_cast<unsigned>(neighbours_.size());
  for (std::size_t i = 0; i < found_.size(); ++i) neighbours_.push_back({found_[i], i < hard});
  slot.last = static_cast<unsigned>(neighbours_.size());
  std::sort(neighbours_.begin() + slot.first, neighbours_.end(),
            [](const Neighbour& a, const Neighbour& b) { return a.begin < b.begin; });
}

}  // namespace carchase
