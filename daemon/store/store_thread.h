#pragma once

#include <functional>
#include <future>
#include <memory>
#include <stop_token>

#include "daemon/store/database.h"
#include "solver/result.h"

namespace calibd {

/// Runs a task on the one thread that owns the store. It may be called from any thread. After the task, whatever has
/// become possible is advanced; if the store fails in either, all who wait on it are told.
using OnStoreThread = std::function<void(std::function<void()>)>;

/// From another thread: runs a task there, and waits for its value. The task may outlive a wait that is stopped, so it
/// must own what it captures.
template <class Task>
Result<std::invoke_result_t<Task>> ask_store(const OnStoreThread& on_store_thread, const std::stop_token& stop,
                                             Task task) {
  const auto packaged = std::make_shared<std::packaged_task<std::invoke_result_t<Task>()>>(std::move(task));
  auto value = packaged->get_future();
  on_store_thread([packaged] { (*packaged)(); });
  while (value.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) {
    if (stop.stop_requested()) return Error{Fault::kCancelled, "it was cancelled"};
  }
  try {
    return value.get();
  } catch (const StoreFault& fault) {
    return unavailable(std::string("the store failed (") + fault.what() + "); check its disk and free space");
  }
}

}  // namespace calibd
