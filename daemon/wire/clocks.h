#pragma once

#include <chrono>
#include <cstdint>

namespace calibd {

/// Since 1970, by this computer's clock.
inline std::int64_t wall_ns() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}
inline std::int64_t wall_seconds() { return wall_ns() / 1'000'000'000; }

inline double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace calibd
