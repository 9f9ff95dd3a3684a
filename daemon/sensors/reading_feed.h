#pragma once

#include <functional>

#include "calibd/v1/sensors.pb.h"
#include "daemon/sensors/feed_clock.h"

namespace calibd {

/// An IMU or a source of poses whose readings other software pushes. One thread uses it.
class ReadingFeed {
 public:
  enum class Kind { kImu, kPoses };
  ReadingFeed(Kind kind, const v1::Feed& feed) : kind_(kind), clock_(feed) {}

  /// Puts readings on the disk.
  using Keeper = std::function<Status(const v1::Readings&)>;

  /// Checks them, and hands those that are new to the keeper, on the one clock: all of those or none. Without a keeper
  /// they are not wanted.
  Result<v1::PushReceipt> push(const v1::Readings& readings, ClockReading arrival, const Keeper& keeper);

 private:
  Kind kind_;
  FeedClock clock_;
};

}  // namespace calibd
