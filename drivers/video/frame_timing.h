#pragma once

#include <cstdint>
#include <optional>

#include "drivers/clock.h"
#include "drivers/clock_fit.h"

namespace calibd::video {

/// Counts the frames that a camera's sequence numbers leave out.
class FrameNumbers {
 public:
  /// How many were missed just before this one. A number that stands still or goes back shows none.
  std::uint32_t missed_before(std::uint32_t sequence);

 private:
  std::optional<std::uint32_t> last_;
};

/// What a driver says of a buffer's time.
struct Stamp {
  enum class Event { kStartOfExposure, kStartOfReadout, kEndOfFrame };
  std::int64_t time_ns;  ///< 0 if it gives none.
  Event event;
  bool is_monotonic;  ///< By the driver's word.
};

/// Finds the middle of each exposure on the one clock, whichever clock the driver stamps by.
class FrameClock {
 public:
  /// `readout_seconds` runs from the end of the first row's exposure to the end of the frame. A rolling shutter's
  /// middle row is exposed half of that after the first.
  FrameClock(double readout_seconds, bool rolling_shutter);

  /// The first stamp decides which clock it is. Nothing for a later one that is not recent by that clock.
  std::optional<std::int64_t> mid_exposure(const Stamp& stamp, double exposure_seconds, ClockReading arrival);

 private:
  enum class Source { kMonotonic, kWall, kOwn };
  std::optional<std::int64_t> on_the_one_clock(const Stamp& stamp, ClockReading arrival);

  double readout_seconds_, middle_row_seconds_;
  std::optional<Source> source_;
  WallStamps wall_;
  ClockFit own_;
};

}  // namespace calibd::video
