#include "carchase_core/validation/order_check.hpp"

#include <map>
#include <numeric>

#include "carchase_core/status.hpp"
#include "carchase_core/validation/implications.hpp"
#include "carchase_core/validation/sections.hpp"

namespace carchase {
namespace {

// In mean footprint sizes. A tile's side is kTile, and a robot within kHalo of a tile visits it.
constexpr double kTile = 16, kHalo = 6;
// With fewer robots, tiles would save nothing.
constexpr int kFewestForTiles = 100;
// The lengths of a rounded trajectory may be off by this share.
constexpr double kLengthSlack = 1e-4;

// Returns whether each robot obeys the rules. Reserved robots do not: they keep to their own times.
std::vector<bool> obedient(const Problem& problem, std::size_t robots) {
  std::vector<bool> obeys(robots, true);
  std::fill(obeys.begin() + problem.planned(), obeys.begin() + problem.size(), false);
  return obeys;
}

constexpr int kGroup = Implications::kGroup;

Implications::Leaders group_of(const std::vector<int>& leaders, std::size_t first) {
  Implications::Leaders group;
  for (std::size_t i = 0; i < group.size(); ++i)
    group[i] = first + i < leaders.size() ? leaders[first + i] : -1;
  return group;
}

// Tells how far one leader of a group has surely driven before another robot enters a section.
struct Knowledge {
  const Implications& implications;
  const std::vector<Implications::LeaderDistances>& known;
  int place_in_group;

  double driven_before(const SectionIndex::Entry& entry) const {
    return known[implications.slot_of(entry.robot, entry.rule)][place_in_group];
  }
};

// A square of the map, with the sections whose middles lie in it.
struct Tile {
  std::vector<const Section*> sections;  // by robot
  // A robot that comes near the tile. `driven` is its distance when it first does, and `last_rule`
  // is the last rule that it passes before it finally leaves.
  struct Visit {
    int robot;
    double driven;
    int last_rule;
  };
  std::vector<Visit> visits;  // by robot
};

class OrderCheck {
 public:
  OrderCheck(const Problem& problem, const std::vector<CheckedRobot>& robots,
             const PassingOrder& order, const std::vector<bool>& ordered,
             const CheckSettings& settings, const Deadline& deadline)
      : problem_(problem),
        robots_(robots),
        settings_(settings),
        deadline_(deadline),
        graph_(order, obedient(problem, ordered.size())),
        ordered_(ordered),
        trajectories_(problem.size()),
        sections_(problem.size()) {}

  std::vector<OrderFault> run(Workers& workers) {
    // 1. Cut each trajectory into sections at its rules.
    workers.run(problem_.size(), deadline_, [&](int robot, int) {
      deadline_.check();
      if (!ordered_[robot]) return;
      trajectories_[robot] = SweptTrajectory(*robots_[robot].trajectory);
      sections_[robot] = sections_of(robot, trajectories_[robot], problem_.footprint(robot).size(),
                                     graph_, settings_.tolerance);
    });

    // 2. Look for a robot that would wait for ever.
    if (const auto fault = endless_wait()) return {*fault};

    // 3. Look for sections that use the same space, and that no chain of rules keeps apart.
    const SectionIndex index(sections_);
    const std::vector<int> leaders = doubtful_leaders(index, workers);
    std::vector<std::map<int, SharedSpace>> missing_rules(problem_.size());
    if (!leaders.empty()) {
      std::vector<int> all(graph_.size());
      std::iota(all.begin(), all.end(), 0);
      const Implications implications(graph_, std::move(all));
      std::vector<std::vector<Implications::LeaderDistances>> known(workers.size());
      const int groups = (static_cast<int>(leaders.size()) - 1) / kGroup + 1;
      workers.run(groups, deadline_, [&](int number, int worker) {
        const Implications::Leaders group = group_of(leaders, number * kGroup);
        implications.imply(group, known[worker]);
        for (int i = 0; i < kGroup && group[i] >= 0; ++i) {
          for (const Section& section : sections_[group[i]])
            find_missing_rules(section, index, {implications, known[worker], i},
                               missing_rules[group[i]]);
        }
      });
    }

    std::vector<OrderFault> faults;
    for (int leader = 0; leader < problem_.size(); ++leader) {
      for (const auto& [follower, place] : missing_rules[leader]) {
        faults.push_back({"lacks a rule that keeps " + problem_.names[follower] + " from passing " +
                              decimal(place.second_driven, 2) + " m until " +
                              problem_.names[leader] + " has passed " +
                              decimal(place.first_driven, 2) + " m",
                          {leader, follower}});
      }
    }
    return faults;
  }

 private:
  std::optional<OrderFault> endless_wait() const {
    for (int index = 0; index < graph_.end_of(problem_.size() - 1); ++index) {
      const Rule& rule = graph_[index];
      if (rule.leader >= problem_.size()) continue;
      const double length = trajectories_[rule.leader].back().driven;
      if (rule.leader_distance <= length * (1 + kLengthSlack) + 2 * settings_.tolerance) continue;
      return OrderFault{
          "has " + problem_.names[rule.follower] + " wait until " + problem_.names[rule.leader] +
              " has driven " + decimal(rule.leader_distance, 3) + " m, but " +
              problem_.names[rule.leader] + " drives only " + decimal(length, 3) + " m",
          {rule.leader, rule.follower}};
    }
    if (graph_.cycle().empty()) return std::nullopt;
    std::vector<int> named;
    for (const int robot : graph_.cycle()) {
      if (robot < problem_.size()) named.push_back(robot);
    }
    const std::string who = named.empty() ? "robots" : list_names(problem_.names, named);
    return OrderFault{"has a cycle, in which " + who + " would wait for ever", named};
  }

  // Returns the leaders that must be checked against all rules.
  //
  // Following every chain of rules for every leader takes time that grows with the square of the
  // fleet. But the chains that matter are mostly among robots that pass the same place. So each
  // tile is first checked with only the rules between its visitors. A leader with no fault in any
  // tile needs no further check.
  std::vector<int> doubtful_leaders(const SectionIndex& index, Workers& workers) const {
    std::vector<char> doubtful(problem_.size(), problem_.size() < kFewestForTiles);
    if (problem_.size() >= kFewestForTiles) {
      const std::vector<Tile> tiles = make_tiles();
      std::vector<std::vector<int>> by_tile(tiles.size());
      workers.run(static_cast<int>(tiles.size()), deadline_,
                  [&](int tile, int) { by_tile[tile] = doubtful_in(tiles[tile], index); });
      for (const std::vector<int>& some : by_tile) {
        for (const int leader : some) doubtful[leader] = true;
      }
    }
    std::vector<int> leaders;
    for (int leader = 0; leader < problem_.size(); ++leader) {
      if (doubtful[leader]) leaders.push_back(leader);
    }
    return leaders;
  }

  std::vector<Tile> make_tiles() const {
    const double size = problem_.mean_footprint_size(), side = kTile * size, halo = kHalo * size;
    std::map<std::pair<long, long>, Tile> by_place;
    for (const std::vector<Section>& sections : sections_) {
      deadline_.check();
      for (const Section& section : sections) {
        const Box& box = section.stretch.cover;
        const auto tile_at = [&](double metres) { return floor_to_long(metres / side); };
        by_place[{tile_at(box.x), tile_at(box.y)}].sections.push_back(&section);
        for (long x = tile_at(box.x - halo); x <= tile_at(box.x + halo); ++x) {
          for (long y = tile_at(box.y - halo); y <= tile_at(box.y + halo); ++y) {
            std::vector<Tile::Visit>& visits = by_place[{x, y}].visits;
            if (visits.empty() || visits.back().robot != section.robot)
              visits.push_back({section.robot, section.stretch.begin.driven, section.rule});
            visits.back().last_rule = section.rule;
          }
        }
      }
    }
    std::vector<Tile> tiles;
    for (auto& [place, tile] : by_place) tiles.push_back(std::move(tile));
    return tiles;
  }

  // Returns the rules that matter in a tile. Their follower has yet to leave the tile, and their
  // leader must have come to it. Robots that share a long stretch have one rule for all of it, so
  // some of these rules lie far from the tile.
  std::vector<int> rules_for(const Tile& tile) const {
    std::vector<double> comes_at(ordered_.size(), kInfinity);
    for (const Tile::Visit& visit : tile.visits) comes_at[visit.robot] = visit.driven;
    std::vector<int> rules;
    for (const Tile::Visit& visit : tile.visits) {
      for (int rule = graph_.first_of(visit.robot); rule <= visit.last_rule; ++rule) {
        if (graph_[rule].leader_distance > comes_at[graph_[rule].leader]) rules.push_back(rule);
      }
    }
    return rules;
  }

  std::vector<int> doubtful_in(const Tile& tile, const SectionIndex& index) const {
    const Implications implications(graph_, rules_for(tile));
    std::vector<int> leaders, doubtful;
    for (const Section* section : tile.sections) {
      if (leaders.empty() || leaders.back() != section->robot) leaders.push_back(section->robot);
    }
    std::vector<Implications::LeaderDistances> known;
    auto section = tile.sections.begin();
    for (std::size_t first = 0; first < leaders.size(); first += kGroup) {
      const Implications::Leaders group = group_of(leaders, first);
      implications.imply(group, known);
      for (int i = 0; i < kGroup; ++i) {
        std::map<int, SharedSpace> found;
        for (; section != tile.sections.end() && (*section)->robot == group[i]; ++section)
          if (found.empty()) find_missing_rules(**section, index, {implications, known, i}, found);
        if (!found.empty()) doubtful.push_back(group[i]);
      }
    }
    return doubtful;
  }

  // Adds to `found` each robot that the rules let into the section's space before the section's own
  // robot has left it, with one place at which that can happen.
  void find_missing_rules(const Section& section, const SectionIndex& index,
                          const Knowledge& knowledge, std::map<int, SharedSpace>& found) const {
    const int leader = section.robot;
    const SweptTrajectory& trajectory = trajectories_[leader];
    deadline_.check();
    const SweptTrajectory::Stretch& own = section.stretch;
    index.for_later(own, settings_.clearance, [&](const SectionIndex::Entry& other) {
      const double cleared = knowledge.driven_before(other) + settings_.tolerance / 4;
      if (cleared >= own.end.driven || other.robot == leader ||
          std::min(leader, other.robot) >= problem_.planned() ||
          separation(own.cover, other.section->stretch.cover) >= settings_.clearance ||
          found.count(other.robot))
        return;
      const auto place = find_shared_space(
          trajectory,
          cleared <= own.begin.driven
              ? own
              : trajectory.between(
                    trajectory.find(&SweptTrajectory::Mark::driven, cleared, own.begin, own.end),
                    own.end),
          trajectories_[other.robot], other.section->stretch,
          PairGap(robots_[leader], robots_[other.robot], settings_), settings_.tolerance,
          deadline_);
      if (place) found.emplace(other.robot, *place);
    });
  }

  const Problem& problem_;
  const std::vector<CheckedRobot>& robots_;
  const CheckSettings& settings_;
  const Deadline& deadline_;
  const OrderGraph graph_;
  const std::vector<bool>& ordered_;
  std::vector<SweptTrajectory> trajectories_;
  std::vector<std::vector<Section>> sections_;
};

}  // namespace

std::vector<OrderFault> order_faults(const Problem& problem,
                                     const std::vector<CheckedRobot>& robots,
                                     const PassingOrder& order, const std::vector<bool>& ordered,
                                     const CheckSettings& settings, Workers& workers,
                                     const Deadline& deadline) {
  return OrderCheck(problem, robots, order, ordered, settings, deadline).run(workers);
}

}  // namespace carchase
