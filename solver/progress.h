#pragma once

#include <functional>
#include <stop_token>
#include <string_view>

namespace calibd {

/// A procedure's line to whoever started it. Both members may be used from several threads.
struct Progress {
  std::stop_token stop;
  /// Told the stage in words, and the share of the whole work that is done.
  std::function<void(std::string_view, double)> report = [](std::string_view, double) {};
};

}  // namespace calibd
