#pragma once

#include <memory>

#include "calibd/v1/sensors.pb.h"
#include "daemon/sensors/feed_clock.h"
#include "drivers/camera.h"

namespace calibd {

/// A camera whose frames other software pushes. It holds nothing while it is not open.
class CameraFeed {
 public:
  explicit CameraFeed(v1::CameraConfig config);

  /// Called by one thread only. Frames are unpacked by the thread that reads them.
  Result<v1::PushReceipt> push(const v1::PushFrame& piece, ClockReading arrival);
  /// From any thread. It takes the place of one opened before.
  std::unique_ptr<Camera> open();

 private:
  struct Inbox;
  class Reader;

  Status check(const v1::PushFrame& piece) const;

  v1::CameraConfig config_;
  FeedClock clock_;
  v1::PushFrame partial_;
  ClockReading first_arrival_{};
  std::mutex mutex_;
  std::weak_ptr<Inbox> inbox_;
};

}  // namespace calibd
