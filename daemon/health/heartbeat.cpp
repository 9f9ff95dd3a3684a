#include "daemon/health/heartbeat.h"

#include <mutex>

namespace calibd {
namespace {

std::mutex mutex;
std::list<Heartbeat::Promise> promises;

}  // namespace

Heartbeat::Heartbeat(std::string name, Clock::duration patience) {
  const std::scoped_lock lock(mutex);
  promise_ = promises.insert(promises.end(), {std::move(name), patience, Clock::now()});
}

Heartbeat::~Heartbeat() {
  const std::scoped_lock lock(mutex);
  promises.erase(promise_);
}

void Heartbeat::beat() const {
  const std::scoped_lock lock(mutex);
  promise_->last_beat = Clock::now();
}

std::optional<std::string> Heartbeat::overdue(Clock::time_point now) {
  const std::scoped_lock lock(mutex);
  for (const Promise& promise : promises) {
    if (now - promise.last_beat > promise.patience) return promise.name;
  }
  return std::nullopt;
}

}  // namespace calibd
