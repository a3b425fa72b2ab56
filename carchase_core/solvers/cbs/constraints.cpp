#include "carchase_core/solvers/cbs/constraints.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"

namespace carchase {
namespace {

bool same(const Reservation& a, const Reservation& b) {
  const auto values = [](const Reservation& p) {
    return std::tie(p.robot, p.begin, p.end, p.gap, p.sweep.middle.x, p.sweep.middle.y,
                    p.sweep.middle.yaw, p.sweep.arc.length, p.sweep.arc.turn);
  };
  return values(a) == values(b);
}

}  // namespace

ConstraintPool::Id ConstraintPool::around(const TimedPath& path, int index) {
  const auto first = path.reservations.begin() + std::max(0, index - kCbsTuning.constraint_before);
  const auto last =
      path.reservations.begin() +
      std::min<int>(path.reservations.size(), index + kCbsTuning.constraint_after + 1);
  std::uint64_t hash = first->robot;
  for (auto each = first; each != last; ++each) {
    hash = mix_hash(hash, floor_to_long((each->begin + each->sweep.middle.x) * 1e6));
  }
  for (auto [known, end] = by_hash_.equal_range(hash); known != end; ++known) {
    const Reservations& reservations = constraints_[known->second].reservations;
    if (std::equal(first, last, reservations.begin(), reservations.end(), same))
      return known->second;
  }
  const auto id = static_cast<Id>(constraints_.size());
  const Pose& place = path.reservations[index].sweep.middle;
  constraints_.push_back({{first, last}, {id, place.x, place.y, first->begin, (last - 1)->end}});
  by_hash_.emplace(hash, id);
  bytes_ += sizeof(Constraint) + (last - first) * sizeof(Reservation);
  return id;
}

}  // namespace carchase
