#pragma once

#include "calibd/v1/config.pb.h"
#include "daemon/sensors/own_clock.h"
#include "drivers/clock.h"

namespace calibd {

/// Moves a fed sensor's stamps to the one clock. It is a value, so a push that cannot be stored can leave it as it was.
class FeedClock {
 public:
  explicit FeedClock(const v1::Feed& feed);

  /// The times of one push's stamps, which must rise. There is none for a stamp that repeats or precedes an earlier
  /// push's, so that a push can be sent again. One that is refused does not count as sent.
  Result<std::vector<std::optional<std::int64_t>>> place(const std::vector<std::int64_t>& stamps_ns,
                                                         ClockReading arrival);

 private:
  /// How far the pushes have come.
  struct Progress {
    WallStamps wall;
    std::int64_t stamp_ns = 0, time_ns = std::numeric_limits<std::int64_t>::min();
  };
  Result<std::int64_t> to_monotonic(std::int64_t stamp_ns, ClockReading arrival, Progress& progress) const;

  v1::Feed::Clock kind_;
  std::int64_t delay_ns_;
  OwnClock own_;
  Progress progress_;
};

}  // namespace calibd
