#include "carchase_core/solvers/cbs/constraints.hpp"

#include "carchase_core/solvers/cbs/cbs_tuning.hpp"

namespace carchase {

bool Constraint::operator<(const Constraint& other) const {
  const auto values = [](const Reservation& p) {
    return std::tie(p.robot, p.begin, p.end, p.gap, p.sweep.middle.x, p.sweep.middle.y,
                    p.sweep.middle.yaw, p.sweep.arc.length, p.sweep.arc.turn);
  };
  return std::lexicographical_compare(
      reservations.begin(), reservations.end(), other.reservations.begin(),
      other.reservations.end(),
      [&](const Reservation& a, const Reservation& b) { return values(a) < values(b); });
}

ConstraintPool::Id ConstraintPool::around(const TimedPath& path, int index) {
  const auto first = path.reservations.begin() + std::max(0, index - kCbsTuning.constraint_before);
  const auto last =
      path.reservations.begin() +
      std::min<int>(path.reservations.size(), index + kCbsTuning.constraint_after + 1);
  const auto id = static_cast<Id>(by_id_.size());
  const Pose& place = path.reservations[index].sweep.middle;
  const auto [stored, is_new] =
      constraints_.insert({{first, last}, {id, place.x, place.y, first->begin, (last - 1)->end}});
  if (!is_new) return stored->spot.id;
  by_id_.push_back(&*stored);
  bytes_ += sizeof(Constraint) + (last - first) * sizeof(Reservation);
  return id;
}

}  // namespace carchase
