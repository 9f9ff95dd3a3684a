#pragma once

#include <cstdint>

namespace calibd {

/// Maps a device's own clock to the one clock, by the times at which its stamps arrive.
class ClockFit {
 public:
  /// A stamp, unwrapped, and when it was read. Arrival can be late by any amount, but never early.
  void observe(std::int64_t device_ns, std::int64_t arrival_ns);
  /// For a stamp near those last observed.
  std::int64_t to_monotonic(std::int64_t device_ns) const;
};

}  // namespace calibd
