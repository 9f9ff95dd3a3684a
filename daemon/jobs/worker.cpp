#include "daemon/jobs/worker.h"

#include <sys/resource.h>
#include <unistd.h>

#include "daemon/health/log.h"

namespace calibd {

Worker::Worker(int threads, Priority priority) {
  for (int i = 0; i < threads; ++i) {
    threads_.emplace_back([this, priority](const std::stop_token& stop) {
      // On Linux this is the thread's own, and threads that it starts inherit it.
      if (priority == Priority::kLow) ::setpriority(PRIO_PROCESS, ::gettid(), 10);
      run(stop);
    });
  }
}

void Worker::post(std::function<void()> task) {
  const std::scoped_lock lock(mutex_);
  tasks_.push_back(std::move(task));
  ready_.notify_one();
}

void Worker::stop() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
}

void Worker::run(const std::stop_token& stop) {
  while (true) {
    std::unique_lock lock(mutex_);
    ready_.wait(lock, stop, [&] { return !tasks_.empty(); });
    if (stop.stop_requested()) return;
    const std::function<void()> task = std::move(tasks_.front());
    tasks_.pop_front();
    lock.unlock();
    try {
      task();
    } catch (const std::exception& failure) {
      log_line(Severity::kError, std::string("a task failed: ") + failure.what());
    }
  }
}

}  // namespace calibd
