// A thread pool that runs the iterations of a loop in parallel. Each iteration is called a turn.
//
// Turns run in no fixed order, so each turn should write only its own result. The pool starts its
// threads only once the calling thread has worked long enough for them to pay off. Only one thread
// at a time may call `run`.
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include "carchase_core/deadline.hpp"

namespace carchase {

class Workers {
 public:
  // A job gets the turn's index and a worker number below size(). The worker number is for choosing
  // per-thread scratch space.
  using Job = std::function<void(int turn, int worker)>;

  // If `threads` is 0, the pool has one thread for each core that this process may use.
  explicit Workers(int threads);
  ~Workers();

  int size() const { return size_; }

  // Returns when all turns are done. If a turn throws, the turns that have not begun are skipped,
  // and the first exception is rethrown.
  void run(int turns, const Deadline& deadline, const Job& job);

 private:
  void serve(int worker);
  void take_turns(int worker);

  int size_;
  double time_alone_ = 0;
  std::vector<std::thread> helpers_;
  std::mutex mutex_;
  std::condition_variable wake_, idle_;
  const Job* job_ = nullptr;
  int turns_ = 0;
  std::atomic<int> next_turn_{0};
  std::atomic<int> busy_{0};
  std::atomic<unsigned> round_{0};
  bool closing_ = false;
  std::exception_ptr error_;
};

}  // namespace carchase
