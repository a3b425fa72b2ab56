#include "carchase_core/trajectory/passing_order.hpp"

namespace carchase {
namespace {

bool moves(const Piece& piece) {
  return piece.sweep.move.length != 0 || piece.sweep.move.turn != 0;
}

int leg_number(const std::vector<Leg>& legs, const Piece* piece) {
  const auto before = [](const Leg& leg, const Piece* wanted) { return leg.piece < wanted; };
  return static_cast<int>(std::lower_bound(legs.begin(), legs.end(), piece, before) - legs.begin());
}

bool surely_precedes(const Piece& first, const Piece& second) {
  return first.end <= second.begin + kInstant &&
         separation(first.sweep.core(), second.sweep.core()) <
             first.gap_to(second.robot, second.gap) - 1e-6;
}

std::vector<Precedence> leaders_of(int follower, int planned,
                                   const std::vector<const Traffic*>& traffics,
                                   const std::vector<std::vector<Leg>>& legs,
                                   const Deadline& deadline) {
  std::vector<Precedence> rules;
  // Of each robot, the last piece that the follower has already waited for.
  std::vector<const Piece*> passed(legs.size());
  std::vector<Nearby> found;
  std::vector<const Piece*> near, direct;
  for (std::size_t leg = 0; leg < legs[follower].size(); ++leg) {
    if (leg % 64 == 0) deadline.check();
    const Piece& own = *legs[follower][leg].piece;
    const auto settled = [&](const Piece* other) {
      return other->end > own.begin + kInstant ||
             (passed[other->robot] && other <= passed[other->robot]);
    };
    near.clear();
    direct.clear();
    found.clear();
    for (const Traffic* traffic : traffics)
      traffic->collect(own.sweep.cover(), -kInfinity, own.begin, follower, found);
    for (const Nearby& each : found) {
      if (!settled(each.piece)) near.push_back(each.piece);
    }
    std::sort(near.begin(), near.end(), [](const Piece* a, const Piece* b) {
      return a->end > b->end || (a->end == b->end && a->robot < b->robot);
    });
    for (const Piece* other : near) {
      if (settled(other)) continue;
      const auto after_it = [&](const Piece* leader) { return surely_precedes(*other, *leader); };
      if (std::none_of(direct.begin(), direct.end(), after_it)) {
        if (!other->meets(own)) continue;
        rules.push_back({other->robot, leg_number(legs[other->robot], other), follower, int(leg)});
        // Nothing is known of whom a reserved robot waits for.
        if (other->robot < planned) direct.push_back(other);
      }
      passed[other->robot] = other;
    }
  }
  return rules;
}

}  // namespace

std::vector<std::vector<Leg>> legs_of(const Fleet& fleet, const Paths& paths) {
  std::vector<std::vector<Leg>> legs(fleet.problem.size());
  auto own = legs.begin();
  for (const PathPtr& path : paths) {
    own->reserve(path->pieces.size());
    double driven = 0;
    for (const Piece& piece : path->pieces) {
      if (moves(piece)) own->push_back({&piece, driven});
      driven += std::abs(piece.sweep.move.length);
    }
    ++own;
  }
  for (const Claims& claims : fleet.reserved()) {
    for (std::size_t i = 0; i < claims.pieces.size(); ++i) {
      if (moves(claims.pieces[i])) own->push_back({&claims.pieces[i], claims.driven[i]});
    }
    ++own;
  }
  return legs;
}

std::vector<Precedence> passing_order(Fleet& fleet, const std::vector<std::vector<Leg>>& legs,
                                      const Deadline& deadline) {
  Traffic planned = fleet.empty_traffic(), reserved = fleet.empty_traffic();
  for (const std::vector<Leg>& own : legs) {
    deadline.check();
    for (const Leg& leg : own)
      (leg.piece->robot < fleet.size() ? planned : reserved).add(*leg.piece);
  }
  const std::vector<const Traffic*> only_planned{&planned}, all{&planned, &reserved};
  std::vector<std::vector<Precedence>> by_follower(legs.size());
  fleet.workers.run(static_cast<int>(legs.size()), deadline, [&](int follower, int) {
    by_follower[follower] = leaders_of(
        follower, fleet.size(), follower < fleet.size() ? all : only_planned, legs, deadline);
  });
  std::vector<Precedence> rules;
  for (const auto& own : by_follower) rules.insert(rules.end(), own.begin(), own.end());
  return rules;
}

}  // namespace carchase
