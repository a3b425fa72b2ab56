#include "carchase_core/lifelong/improvement.hpp"

namespace carchase {
namespace {

constexpr ImprovementTuning kTuning;

// In microseconds: work that no search counts. The first two are for each move of the schedule.
constexpr double kWorkOfTiming = 0.07, kWorkOfATable = 0.15;
constexpr double kWorkOfATrial = 300, kWorkOfHandingOut = 4000;

double moves_in(const std::vector<Itinerary>& fleet) {
  double moves = 0;
  for (const Itinerary& own : fleet) {
    for (const Stage& stage : own.stages) moves += stage.count;
  }
  return moves;
}

// Returns what the trials minimise: see `ImprovementTuning`.
double cost_of(const Forecast& forecast, const Promises& promised) {
  double sum = 0;
  for (int robot = 0; robot < static_cast<int>(forecast.fleet().size()); ++robot) {
    const Itinerary& own = forecast.fleet()[robot];
    const Stage* stop = own.next_stop();
    if (!stop) continue;
    const double there = stop->last().end, arrival = forecast.time_at(robot, there);
    sum += arrival;
    if (const auto promise = promised.find(robot); promise != promised.end())
      sum += kTuning.per_second_late * std::max(0.0, arrival - promise->second - kTuning.grace);
    if (stop != &own.stages.back()) {
      const Leg::Move& out = stop[1].leg->moves[0];
      const double departure = forecast.time_at(robot, out.end) - out.seconds;
      sum += kTuning.per_second_shut_in * (departure - arrival - stop->dwell);
    }
    int direction = 0;
    own.find_move_ahead([&](const Stage& stage, int index) {
      const Leg::Move& move = stage.leg->moves[index];
      const int before = std::exchange(direction, move.sweep.arc.direction());
      sum += kTuning.per_cusp * (before == -direction) +
             (kTuning.per_second_driven + kTuning.per_second_reversed * (direction < 0)) *
                 move.seconds;
      return move.end >= there;
    });
  }
  return sum;
}

}  // namespace

TrialCounts Improvement::run(const Promises& promised, double now, const Deadline& budget) {
  counts_ = {};
  const double moves = moves_in(board_.fleet());
  budget.count(2 * kWorkOfTiming * moves);
  bool has_a_table = false;
  for (const int robot : due(promised, now)) {
    if (budget.over()) break;
    // An earlier trial may have had this robot as a partner.
    if (!can_be_replanned(robot)) continue;
    Record& record = records_[robot];
    record = {record.request, now, record.failures + 1, std::max(record.owed - 1, 0)};
    ++counts_.trials;
    budget.count(kWorkOfATrial + kWorkOfATable * moves * !std::exchange(has_a_table, true));

    board_.forecast();
    board_.order.mark();
    const std::map<int, RobotChange> legs_before = board_.new_legs;
    bool is_better = false;
    try {
      is_better = try_with_partners(robot, promised, budget.lasting(kTuning.most_work));
    } catch (const PlanningError& error) {
      if (error.status == Status::kInternalError) throw;
    } catch (const Stopped&) {
    }
    if (is_better) {
      record.failures = 0;
      ++counts_.kept;
      board_.order.drop_forecast();
      has_a_table = false;
      budget.count(kWorkOfHandingOut + kWorkOfTiming * moves);
    } else {
      board_.order.roll_back();
      board_.new_legs = legs_before;
    }
  }
  return counts_;
}

void Improvement::retry_all_routes() {
  for (Record& record : records_)
    record = {record.request, -kInfinity, 0, kTuning.trials_on_a_new_site};
}

bool Improvement::can_be_replanned(int robot) const {
  const Itinerary& own = board_.fleet()[robot];
  const Stage* stop = own.next_stop();
  if (own.stalled || !stop || !own.trip.request || stop->leg->is_laden != own.progress.is_laden)
    return false;
  const double last_stretch =
      std::abs(own.trip.request->ends.approach) + own.empty.footprint.size() / 4;
  return own.first_splice() + last_stretch < stop->last().end;
}

std::vector<int> Improvement::due(const Promises& promised, double now) {
  // In seconds. A new route counts as untried for this long, and a trial that is owed as such a
  // delay.
  constexpr double kLongAgo = 20;
  records_.resize(board_.fleet().size());
  std::vector<std::pair<double, int>> ranked;
  for (const auto& [robot, promise] : promised) {
    if (!can_be_replanned(robot)) continue;
    Record& record = records_[robot];
    if (const auto& request = board_.fleet()[robot].trip.request; record.request != request)
      record = {request, -kInfinity, 0, record.owed};
    const Arrival arrival = board_.forecast().arrival_of(robot);
    const double delay = arrival.waits + arrival.detour + (record.owed > 0) * kLongAgo;
    const double since = std::min(std::abs(now - record.tried_at), kLongAgo);
    if (delay > kTuning.least_delay &&
        since >= std::min(kTuning.pause_per_failure * record.failures, kTuning.longest_pause))
      ranked.emplace_back(-delay * since, robot);
  }
  std::sort(ranked.begin(), ranked.end());
  std::vector<int> robots;
  for (const auto& [urgency, robot] : ranked) robots.push_back(robot);
  return robots;
}

bool Improvement::try_with_partners(int robot, const Promises& promised, const Deadline& deadline) {
  const std::vector<Itinerary>& fleet = board_.fleet();
  const auto arrival_of = [&](int each) {
    return board_.forecast().time_at(each, fleet[each].next_stop()->last().end);
  };
  const double cost_before = cost_of(board_.forecast(), promised);

  // 1. Choose the partners, and take their routes out of the way.
  Dispatcher first(board_, *fleet[robot].trip.request, board_.context(deadline));
  const std::vector<int> partners = pick_partners(first.robots_in_the_way(), promised);
  std::vector<double> arrivals;
  for (const int partner : partners) arrivals.push_back(arrival_of(partner));
  for (const int partner : partners)
    board_.order.withdraw_route(partner, fleet[partner].first_splice(), kTuning.hold);

  // 2. Plan the robots in turn.
  const double arrival = arrival_of(robot);
  ++counts_.legs;
  if (!first.replan(arrival - kTuning.least_gain)) return false;
  double gain = arrival - arrival_of(robot);
  for (std::size_t i = 0; i < partners.size(); ++i) {
    const double latest = std::min(arrivals[i] + gain + kTuning.excess_loss,
                                   std::max(arrivals[i], promised.at(partners[i])) + kTuning.grace);
    ++counts_.legs;
    Dispatcher next(board_, *fleet[partners[i]].trip.request, board_.context(deadline));
    if (!next.replan(latest)) return false;
    gain += arrivals[i] - arrival_of(partners[i]);
  }

  // 3. Judge by a fresh forecast, which shows what all other robots gain and lose too.
  deadline.count(2 * kWorkOfTiming * moves_in(fleet));
  const Forecast after(fleet, board_.world->obstacles(), board_.settings.clearance);
  return cost_of(after, promised) < cost_before - kTuning.least_gain;
}

std::vector<int> Improvement::pick_partners(std::vector<int> in_the_way, const Promises& promised) {
  const auto is_fixed = [&](int other) {
    return !promised.count(other) || !can_be_replanned(other);
  };
  in_the_way.erase(std::remove_if(in_the_way.begin(), in_the_way.end(), is_fixed),
                   in_the_way.end());
  // The lesser of two draws favours few partners, and those that are met soon.
  const auto draw_below = [&](std::size_t limit) {
    const std::size_t first = chance_() % limit;
    return std::min(first, chance_() % limit);
  };
  std::vector<int> partners;
  for (std::size_t n = draw_below(kTuning.most_partners + 1); n > 0 && !in_the_way.empty(); --n) {
    const auto pick = in_the_way.begin() + draw_below(in_the_way.size());
    partners.push_back(*pick);
    in_the_way.erase(pick);
  }
  return partners;
}

}  // namespace carchase
