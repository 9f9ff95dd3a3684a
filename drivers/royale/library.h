#pragma once

#include <mutex>
#include <stop_token>
#include <string>
#include <vector>

#include "drivers/royale/c_api.h"
#include "solver/result.h"

namespace calibd::royale {

/// Royale promises nothing of calls from two threads, so one lock for the whole process is held around every call.
using Turn = std::unique_lock<std::mutex>;
Turn await_turn();
Result<Turn> await_turn(const std::stop_token& stop);
/// It owns no lock if another thread has the turn.
Turn try_turn();

inline Error stopped() { return {Fault::kCancelled, "stopped while the camera was being opened."}; }

/// The loaded library. It is never unloaded, since it has threads of its own. All of this needs the turn.
struct Library : Functions {
  /// An empty path leaves the search to the loader.
  static Result<Library> load(const std::string& path);

  /// `attempt` reads on from "Royale could not".
  Status check(Code code, const std::string& attempt) const;
  /// These copy and free what Royale has allocated.
  std::string take(char* text) const;
  std::vector<std::string> take(char** texts, std::uint32_t count) const;
};

}  // namespace calibd::royale
