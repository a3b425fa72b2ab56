// Running sums with which the checks tell a broken limit from rounding, however dense the samples
// are. Also the list of the limits that were broken.
#pragma once

#include <algorithm>

#include "carchase_core/status.hpp"

namespace carchase {

// Limits may be missed by this factor, for samples that were rounded on their way through a file.
constexpr double kSlack = 1.001;

// Tests whether any run of consecutive steps exceeds a limit by more than `allowed` in all. Amounts
// are signed, so the errors of rounded samples cancel out, while a true excess adds up.
class Excess {
 public:
  explicit Excess(double allowed) : allowed_(allowed) {}

  // `amount` is by how much one step exceeds the limit. Returns false while the excess is too
  // large.
  bool add(double amount) {
    sum_ = std::max(0.0, sum_ + amount);
    return sum_ <= allowed_;
  }

 private:
  double allowed_, sum_ = 0;
};

// Like `Excess`, for a quantity that has both a lower and an upper limit.
class Drift {
 public:
  explicit Drift(double allowed) : above_(allowed), below_(allowed) {}

  bool add(double amount, double low, double high) {
    const bool not_above = above_.add(amount - high);
    return below_.add(low - amount) && not_above;
  }
  bool add(double amount, double limit) { return add(amount, -limit, limit); }

 private:
  Excess above_, below_;
};

// Keeps the first time at which each limit is broken.
class Faults {
 public:
  void require(bool holds, const char* what, double time) {
    if (!holds) note(what, time);
  }

  std::vector<std::string> texts;

 private:
  [[gnu::cold]] void note(const char* what, double time) {
    if (std::find(broken_.begin(), broken_.end(), what) != broken_.end()) return;
    broken_.push_back(what);
    texts.push_back(what + at_time(time));
  }

  std::vector<const char*> broken_;
};

}  // namespace carchase
