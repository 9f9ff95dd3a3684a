#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace calibd {

/// Threads that run tasks in the order posted. Whoever posts keeps the queue bounded.
class Worker {
 public:
  enum class Priority { kNormal, kLow };

  Worker(int threads, Priority priority);
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  ~Worker() { stop(); }

  /// What a task throws is logged, and the worker goes on.
  void post(std::function<void()> task);
  /// Waits for the tasks that are running. The others, and any posted later, never run.
  void stop();

 private:
  void run(const std::stop_token& stop);

  std::mutex mutex_;
  std::condition_variable_any ready_;
  std::deque<std::function<void()>> tasks_;
  std::vector<std::jthread> threads_;
};

}  // namespace calibd
