#pragma once

#include <chrono>
#include <cstdint>

namespace calibd {

/// Since 1970, by the flight computer's clock.
inline std::int64_t wall_ns() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}
inline std::int64_t wall_seconds() { return wall_ns() / 1'000'000'000; }

}  // namespace calibd
