#pragma once

#include <deque>

#include "drivers/imu/timeline.h"

namespace calibd::imu {

/// Gives each rate the acceleration of the same instant, for a device whose accelerometer lags its gyro or leads it.
/// It interpolates linearly, and never across a gap.
class Aligner {
 public:
  explicit Aligner(std::int64_t lag_ns) : lag_ns_(lag_ns) {}

  /// Appends the samples that this one completes.
  void add(const StampedSample& stamped, std::vector<ImuSample>& aligned);
  /// Those whose acceleration fell in a gap.
  std::uint64_t dropped() const { return dropped_; }

 private:
  std::int64_t lag_ns_;
  std::deque<ImuSample> recent_;
  std::size_t done_ = 0;  // Of the recent.
  bool any_aligned_ = false;
  std::uint64_t dropped_ = 0;
};

}  // namespace calibd::imu
