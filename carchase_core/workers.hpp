// Runs the turns of a loop on several threads.
//
// Turns run in no fixed order, so each should write only its own result. Threads are started only
// once the work has proved worth it. One thread at a time may call `run`.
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
  // Called with the turn and with a worker number below size(), for per-thread scratch space.
  using Job = std::function<void(int turn, int worker)>;

  // 0 threads: one for each core that this process may use.
  explicit Workers(int threads);
  ~Workers();

  int size() const { return size_; }

  // Returns when all turns are done. If any throws, the rest are skipped and one is rethrown.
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
