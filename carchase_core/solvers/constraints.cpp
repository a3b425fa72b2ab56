#include "carchase_core/solvers/constraints.hpp"

namespace carchase {
namespace {

// A constraint on one piece alone would only move the conflict to the next.
constexpr int kPiecesBefore = 2, kPiecesAfter = 8;

bool same(const Piece& a, const Piece& b) {
  const auto values = [](const Piece& p) {
    return std::tie(p.robot, p.begin, p.end, p.gap, p.sweep.middle.x, p.sweep.middle.y,
                    p.sweep.middle.yaw, p.sweep.move.length, p.sweep.move.turn);
  };
  return values(a) == values(b);
}

}  // namespace

ConstraintPool::Id ConstraintPool::around(const Path& path, int piece) {
  const auto first = path.pieces.begin() + std::max(0, piece - kPiecesBefore);
  const auto last =
      path.pieces.begin() + std::min<int>(path.pieces.size(), piece + kPiecesAfter + 1);
  std::uint64_t hash = first->robot;
  for (auto each = first; each != last; ++each) {
    hash = mix_hash(hash, floor_to_long((each->begin + each->sweep.middle.x) * 1e6));
  }
  for (auto [known, end] = by_hash_.equal_range(hash); known != end; ++known) {
    const Pieces& pieces = constraints_[known->second].pieces;
    if (std::equal(first, last, pieces.begin(), pieces.end(), same)) return known->second;
  }
  const auto id = static_cast<Id>(constraints_.size());
  const Pose& place = path.pieces[piece].sweep.middle;
  constraints_.push_back({{first, last}, {id, place.x, place.y, first->begin, (last - 1)->end}});
  by_hash_.emplace(hash, id);
  bytes_ += sizeof(Constraint) + (last - first) * sizeof(Piece);
  return id;
}

}  // namespace carchase
