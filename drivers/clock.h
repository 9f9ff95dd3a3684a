#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

namespace calibd {

/// The one clock of all samples: Linux's CLOCK_MONOTONIC, which setting the date does not move.
inline std::int64_t now_ns() {
  return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// Both clocks at one instant.
struct ClockReading {
  std::int64_t monotonic_ns, wall_ns;
  static ClockReading now();
};

/// No stamp is believed that makes a sample older than this on arrival, or younger than `kLeastAgeNs`.
inline constexpr std::int64_t kMostAgeNs = 5'000'000'000, kLeastAgeNs = -250'000'000;

inline bool is_recent(std::int64_t time_ns, std::int64_t arrival_ns) {
  return time_ns >= arrival_ns - kMostAgeNs && time_ns <= arrival_ns - kLeastAgeNs;
}

/// Moves one sensor's stamps from the wall clock to the one clock. When the date is set, samples that were stamped
/// before it are still on their way, so the old difference is kept for as long as it suits them better.
class WallStamps {
 public:
  /// Nothing if the stamp is recent by neither difference.
  std::optional<std::int64_t> to_monotonic(std::int64_t stamp_ns, ClockReading arrival);

 private:
  std::optional<std::int64_t> lead_ns_;                    // Of the wall clock.
  std::int64_t age_ns_ = 0, time_ns_ = 0, period_ns_ = 0;  // Of the last sample.
};

}  // namespace calibd
