#include "carchase_core/heuristics/cost_table.hpp"

#include <mutex>
#include <tuple>
#include <vector>

namespace carchase {
namespace {

// Half of the rings lie within this many turning radii of the goal.
constexpr double kMiddleRing = 3;
constexpr std::size_t kTablesKept = 32;

struct Between {
  int low, high;
  float share;
};

template <int kSteps>
Between between_angles(double angle) {
  const double place = angle * (kSteps / (2 * kPi));
  const long whole = floor_to_long(place);
  const int low = static_cast<int>((whole + kSteps * (1l << 24)) % kSteps);
  return {low, low + 1 == kSteps ? 0 : low + 1, static_cast<float>(place - whole)};
}

float blend(float low, float high, float share) { return low + (high - low) * share; }

}  // namespace

std::shared_ptr<const CostTable> CostTable::shared(const CurveCosts& costs) {
  static std::mutex mutex;
  static std::vector<std::shared_ptr<const CostTable>> tables;
  const auto key = [](const CurveCosts& c) {
    return std::tie(c.forward, c.reverse, c.turn, c.cusp);
  };
  const std::lock_guard lock(mutex);
  for (const auto& table : tables) {
    if (key(table->costs_) == key(costs)) return table;
  }
  if (tables.size() == kTablesKept) tables.erase(tables.begin());
  return tables.emplace_back(std::make_shared<CostTable>(costs));
}

CostTable::CostTable(const CurveCosts& costs)
    : costs_(costs),
      straight_(std::min(costs.forward, costs.reverse)),
      entries_(new std::atomic<float>[(kRings + 1) * kAngles * kAngles]()) {}

float CostTable::work_out(int index) const {
  const int ring = index / (kAngles * kAngles);
  const double span = ring == kRings ? 1000 : kMiddleRing * ring / (kRings - ring);
  const double step = 2 * kPi / kAngles;
  const Pose from = Pose::at(0, 0, index / kAngles % kAngles * step);
  const Pose to = Pose::at(span, 0, index % kAngles * step);
  const auto value =
      static_cast<float>(cheapest_curve(from, to, 1, costs_).cost - straight_ * span + 1);
  entries_[index].store(value, std::memory_order_relaxed);
  return value;
}

double CostTable::cost(const Pose& from, const Pose& to, double radius) const {
  const double dx = to.x - from.x, dy = to.y - from.y;
  const double span = norm(dx, dy) / radius, bearing = rough_atan2(dy, dx);
  const double place = kRings * span / (span + kMiddleRing);
  const int ring = std::min(static_cast<int>(place), kRings - 1);
  const Between a = between_angles<kAngles>(from.yaw - bearing);
  const Between b = between_angles<kAngles>(to.yaw - bearing);
  const auto on_ring = [&](int r) {
    return blend(blend(entry(r, a.low, b.low), entry(r, a.low, b.high), b.share),
                 blend(entry(r, a.high, b.low), entry(r, a.high, b.high), b.share), a.share);
  };
  return straight_ * span + blend(on_ring(ring), on_ring(ring + 1), float(place - ring)) - 1;
}

double CostTable::turning_cost(double angle) const {
  const Between a = between_angles<kAngles>(angle);
  const int aligned = costs_.forward <= costs_.reverse ? 0 : kAngles / 2;
  return blend(entry(kRings, a.low, aligned), entry(kRings, a.high, aligned), a.share) - 1;
}

}  // namespace carchase
