#include "carchase_core/control/brakes.hpp"

namespace carchase::control {
namespace {

// Brakes are weak if they give less than this share of the deceleration that was asked for.
constexpr double kWeakShare = 0.7;
// However weak the brakes are, this share of the declared deceleration is counted on.
constexpr double kLeastShare = 0.05;
// In seconds. A deceleration is fitted to the last kWindow of odometry. A test starts only if the
// robot can slow for kShortestTest, and is judged after kLongestTest at the latest.
constexpr double kWindow = 0.5, kShortestTest = 0.25, kLongestTest = 1.2;
// In seconds. Sound brakes may need kResponseTime to begin to act, and the speed may then trail the
// command by up to kLongestLag.
constexpr double kResponseTime = 0.15, kLongestLag = 0.7;
// The least speed for a test, in m/s. A slower robot would stop before anything was learnt.
constexpr double kLeastTestSpeed = 0.15;
constexpr double kSameTime = 1e-6;

}  // namespace

void Brakes::doubt() {
  if (!tests_) return;
  proven_ = false;
  test_start_.reset();
  test_speed_ = kLeastTestSpeed;
  share = std::min(share, kUntestedShare);
}

void Brakes::offer_test(double speed, double acts_at) {
  if (proven_ || is_testing() || speed < std::max(test_speed_, kShortestTest * declared)) return;
  test_start_ = acts_at;
  // If the robot stops before this test has a result, the next test needs a higher speed.
  test_speed_ = 1.5 * speed;
}

void Brakes::shift_clock(double seconds) {
  samples_.clear();
  if (test_start_) *test_start_ += seconds;
}

void Brakes::observe(double time, double measured, double commanded, double noise) {
  if (!samples_.empty() && std::abs(time - samples_.back().time) > kWindow) samples_.clear();
  if (!samples_.empty() && time <= samples_.back().time) return;
  if (samples_.empty() || measured < 1.05 * commanded + kStandingSpeed + 2 * noise)
    kept_up_at_ = time;
  if (measured < kStandingSpeed || (samples_.empty() && commanded == 0)) {
    samples_.clear();
    return end_test();
  }
  samples_.push_back({time, measured, commanded});
  while (samples_.size() > 3 && samples_[1].time <= time - kWindow + kSameTime)
    samples_.pop_front();
  if (test_start_) judge_test(noise);
  if (samples_[0].time > kept_up_at_ + kResponseTime) watch(noise);
}

// Fits the measured and the commanded deceleration to the samples since `time`, by least squares.
// `error` is the standard error that the noise in speed causes.
std::optional<Brakes::Fit> Brakes::fit_since(double time, double noise) const {
  const auto first = std::find_if(samples_.begin(), samples_.end(), [&](const Sample& each) {
    return each.time >= time - kSameTime;
  });
  const auto count = static_cast<double>(samples_.end() - first);
  if (count < 3) return std::nullopt;
  double middle = 0, spread = 0, measured = 0, commanded = 0;
  for (auto each = first; each != samples_.end(); ++each)
    middle += (each->time - first->time) / count;
  for (auto each = first; each != samples_.end(); ++each) {
    const double before = middle - (each->time - first->time);
    spread += square(before);
    measured += before * each->measured;
    commanded += before * each->commanded;
  }
  return Fit{measured / spread, noise / std::sqrt(spread), commanded / spread};
}

void Brakes::judge_test(double noise) {
  const std::optional<Fit> fit = fit_since(*test_start_, noise);
  if (!fit) return;
  if (fit->deceleration - 2 * fit->error >= kPlannedBraking * declared) {
    settle(declared, false);
  } else if (samples_.back().time > *test_start_ + kLongestTest) {
    settle(fit->deceleration, falls_short(*fit, declared));
  }
}

// True if the robot brakes less than `asked`, by more than noise or a slow speed controller could
// explain.
bool Brakes::falls_short(const Fit& fit, double asked) const {
  const double excess = samples_.back().measured - samples_.back().commanded;
  return excess >= std::max(kLongestLag * fit.deceleration, kBiasedSpeed) &&
         fit.deceleration + 3 * fit.error < kWeakShare * std::min(asked, declared);
}

// Detects weak brakes in ordinary driving: the robot is faster than commanded, and the gap grows.
void Brakes::watch(double noise) {
  const std::optional<Fit> fit = fit_since(-kInfinity, noise);
  if (!fit) return;
  const double asked = samples_.back().commanded != 0 ? fit->commanded : declared;
  const bool firm = asked >= share * declared / 2;
  if (firm && falls_short(*fit, asked)) settle(fit->deceleration - fit->error, true);
}

void Brakes::settle(double deceleration, bool is_weak) {
  share = std::clamp(deceleration / declared, kLeastShare, 1.0);
  found = std::max(deceleration, 0.0);
  weak = is_weak;
  proven_ = true;
  test_start_.reset();
}

}  // namespace carchase::control
