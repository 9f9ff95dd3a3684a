#pragma once

#include "calibd/v1/config.pb.h"
#include "drivers/clock.h"
#include "drivers/clock_fit.h"
#include "solver/result.h"

namespace calibd {

/// Moves a fed sensor's stamps to the one clock. It is a value, so a push that fails can leave it as it was.
class FeedClock {
 public:
  explicit FeedClock(const v1::Feed& feed);

  /// The times of one push's stamps, which must rise. There is none for a stamp that repeats or precedes an earlier
  /// push's, so that a push can be sent again.
  Result<std::vector<std::optional<std::int64_t>>> place(const std::vector<std::int64_t>& stamps_ns,
                                                         ClockReading arrival);

 private:
  std::optional<std::int64_t> to_monotonic(std::int64_t stamp_ns, ClockReading arrival);

  v1::Feed::Clock kind_;
  std::int64_t delay_ns_;
  WallStamps wall_;
  ClockFit own_;
  std::int64_t last_stamp_ns_ = 0, last_time_ns_ = std::numeric_limits<std::int64_t>::min();
};

}  // namespace calibd
