#pragma once

#include <functional>

namespace calibd {

/// Runs a task on the one thread that owns the store. It may be called from any thread. After the task, whatever has
/// become possible is advanced; if the store fails in either, all who wait on it are told.
using OnStoreThread = std::function<void(std::function<void()>)>;

}  // namespace calibd
