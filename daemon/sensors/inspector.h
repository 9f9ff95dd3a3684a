#pragma once

#include <atomic>

#include "daemon/jobs/worker.h"
#include "daemon/link/reply.h"
#include "daemon/sensors/sensors.h"

namespace calibd {

/// Answers the questions that must touch a device, one at a time, on a thread of its own.
class Inspector {
 public:
  static constexpr int kMostWaiting = 4;

  explicit Inspector(Sensors& sensors) : sensors_(sensors) {}
  Inspector(const Inspector&) = delete;
  Inspector& operator=(const Inspector&) = delete;
  ~Inspector() { stop_.request_stop(); }

  void list_devices(const Reply& reply);
  void preview(const v1::GetPreview& request, const Reply& reply);

 private:
  void post(const Reply& reply, std::function<Status(v1::Answer&)> work);
  Status look(const v1::GetPreview& request, v1::Preview& preview);
  Result<CameraFrame> one_frame(const v1::CameraConfig& camera, v1::Preview& preview);
  Status look_at_imu(const v1::ImuConfig& imu, v1::Preview& preview);

  /// Whether the answer in hand is no longer awaited.
  bool is_abandoned() const { return stop_.stop_requested() || !asker_->is_connected(); }

  Sensors& sensors_;
  std::atomic<int> waiting_ = 0;
  std::optional<Reply> asker_;
  std::stop_source stop_;
  Worker thread_{1, Worker::Priority::kNormal};
};

}  // namespace calibd
