#include "carchase_core/traffic/conflicts.hpp"

namespace carchase {
namespace {

std::vector<int> find_robots(const Path& path, const Traffic& traffic, std::size_t enough) {
  std::vector<int> robots;
  std::vector<Nearby> near;
  for (const Piece& piece : path.pieces) {
    near.clear();
    traffic.collect(piece.sweep.cover(), piece.begin, piece.end, piece.robot, near);
    for (const Nearby& each : near) {
      const Piece& other = *each.piece;
      if (piece.overlaps_in_time(other) &&
          std::find(robots.begin(), robots.end(), other.robot) == robots.end() &&
          other.meets(piece)) {
        robots.push_back(other.robot);
      }
    }
    if (robots.size() >= enough) break;
  }
  return robots;
}

}  // namespace

std::optional<Meeting> first_meeting(const Path& first, const Path& second) {
  if (!may_meet(first, second)) return std::nullopt;
  const double reach = first.widest + second.widest;
  const Pieces &own = first.pieces, &others = second.pieces;
  for (std::size_t i = 0, oldest = 0; i < own.size(); ++i) {
    const Piece& piece = own[i];
    while (others[oldest].end <= piece.begin) ++oldest;
    for (std::size_t j = oldest; j < others.size() && others[j].begin < piece.end; ++j) {
      const Piece& other = others[j];
      const double dx = piece.sweep.middle.x - other.sweep.middle.x;
      const double dy = piece.sweep.middle.y - other.sweep.middle.y;
      if (dx * dx + dy * dy < reach * reach && piece.overlaps_in_time(other) &&
          other.meets(piece)) {
        return Meeting{static_cast<int>(i), static_cast<int>(j)};
      }
    }
  }
  return std::nullopt;
}

bool meets_any(const Path& path, const Traffic& traffic) {
  return !find_robots(path, traffic, 1).empty();
}

std::vector<int> robots_met(const Path& path, const Traffic& traffic) {
  std::vector<int> robots = find_robots(path, traffic, SIZE_MAX);
  std::sort(robots.begin(), robots.end());
  return robots;
}

}  // namespace carchase
