#include "carchase_core/timing/passing_order.hpp"

#include "carchase_core/traffic/look_ahead.hpp"

namespace carchase {
namespace {

bool is_move(const Reservation& reservation) {
  return reservation.sweep.arc.length != 0 || reservation.sweep.arc.turn != 0;
}

// Returns the index of the reservation's move.
int move_number(const std::vector<PathMove>& moves, const Reservation* reservation) {
  const auto before = [](const PathMove& move, const Reservation* wanted) {
    return move.reservation < wanted;
  };
  return static_cast<int>(std::lower_bound(moves.begin(), moves.end(), reservation, before) -
                          moves.begin());
}

// True if the rules certainly make `second` wait for `first`. A robot that waits for `second` then
// needs no rule for `first`.
bool surely_precedes(const Reservation& first, const Reservation& second) {
  return first.end <= second.begin + kInstant &&
         separation(first.sweep.core(), second.sweep.core()) <
             first.gap_to(second.robot, second.gap) - 1e-6;
}

// Returns the follower's rules. For each of its moves, goes through the other robots' earlier moves
// in the same area, latest first.
std::vector<MoveRule> leaders_of(int follower, int planned, const Surroundings& tables,
                                 const FleetMoves& moves, const Deadline& deadline) {
  std::vector<MoveRule> rules;
  // For each other robot, the last reservation that the follower has already waited for.
  std::vector<const Reservation*> passed(moves.size());
  LookAhead others;
  others.begin_search(tables, follower);
  std::vector<const Reservation*> near, direct;
  for (std::size_t index = 0; index < moves[follower].size(); ++index) {
    if (index % 64 == 0) deadline.check();
    const Reservation& own = *moves[follower][index].reservation;
    const auto is_passed = [&](const Reservation* other, int robot) {
      return passed[robot] && other <= passed[robot];
    };
    near.clear();
    direct.clear();
    others.for_near(own.sweep, -kInfinity, own.begin, [&](const Reservation& other, int robot) {
      if (is_passed(&other, robot)) return;
      prefetch(other);
      near.push_back(&other);
    });
    const auto needs_no_rule = [&](const Reservation* other) {
      return other->end > own.begin + kInstant || !is_move(*other);
    };
    near.erase(std::remove_if(near.begin(), near.end(), needs_no_rule), near.end());
    std::sort(near.begin(), near.end(), [](const Reservation* a, const Reservation* b) {
      if (a->end != b->end) return a->end > b->end;
      return a->robot != b->robot ? a->robot < b->robot : a > b;
    });
    for (const Reservation* other : near) {
      if (is_passed(other, other->robot)) continue;
      const auto after_it = [&](const Reservation* leader) {
        return surely_precedes(*other, *leader);
      };
      if (std::none_of(direct.begin(), direct.end(), after_it)) {
        if (!other->shares_space(own)) continue;
        rules.push_back(
            {other->robot, move_number(moves[other->robot], other), follower, int(index)});
        // Whom a reserved robot waits for is unknown, so waiting for one implies no other rule.
        if (other->robot < planned) direct.push_back(other);
      }
      passed[other->robot] = other;
    }
  }
  return rules;
}

}  // namespace

FleetMoves moves_of(const TimedPaths& paths, const std::vector<TrajectoryReservations>& reserved) {
  FleetMoves moves(paths.size() + reserved.size());
  auto own = moves.begin();
  for (const TimedPathPtr& path : paths) {
    own->reserve(path->reservations.size());
    double driven = 0;
    for (const Reservation& reservation : path->reservations) {
      if (is_move(reservation)) own->push_back({&reservation, driven, reservation.begin});
      driven += std::abs(reservation.sweep.arc.length);
    }
    ++own;
  }
  for (const TrajectoryReservations& each : reserved) {
    for (std::size_t i = 0; i < each.reservations.size(); ++i) {
      if (is_move(each.reservations[i]))
        own->push_back({&each.reservations[i], each.driven[i], each.due[i]});
    }
    ++own;
  }
  return moves;
}

std::vector<MoveRule> derive_rules(const FleetMoves& moves, int planned,
                                   const ReservationTable& empty, Workers& workers,
                                   const Deadline& deadline) {
  ReservationTable of_planned = empty, of_reserved = empty;
  for (const std::vector<PathMove>& own : moves) {
    deadline.check();
    if (own.empty()) continue;
    (own[0].reservation->robot < planned ? of_planned : of_reserved)
        .add(own.front().reservation, own.back().reservation + 1);
  }
  const Surroundings only_planned{nullptr, &of_planned}, all{&of_reserved, &of_planned};
  std::vector<std::vector<MoveRule>> by_follower(moves.size());
  workers.run(static_cast<int>(moves.size()), deadline, [&](int follower, int) {
    by_follower[follower] =
        leaders_of(follower, planned, follower < planned ? all : only_planned, moves, deadline);
  });
  std::vector<MoveRule> rules;
  for (const auto& own : by_follower) rules.insert(rules.end(), own.begin(), own.end());
  return rules;
}

PassingOrder by_distance(const std::vector<MoveRule>& rules, const FleetMoves& moves) {
  PassingOrder order;
  order.reserve(rules.size());
  for (const MoveRule& rule : rules) {
    const PathMove& leading = moves[rule.leader][rule.leader_move];
    const double passed = leading.driven + std::abs(leading.reservation->sweep.arc.length);
    order.push_back(
        {rule.leader, rule.follower, passed, moves[rule.follower][rule.follower_move].driven});
  }
  return order;
}

}  // namespace carchase
