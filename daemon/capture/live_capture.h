#pragma once

#include <atomic>
#include <thread>

#include "calibd/v1/link.pb.h"
#include "daemon/capture/captured.h"
#include "daemon/jobs/stored_recording.h"
#include "daemon/sensors/sensors.h"
#include "solver/procedures/cameras/cameras.h"

namespace calibd {

inline constexpr std::chrono::milliseconds kStoreEvery{500};

/// All that a capture needs to know.
struct CapturePlan {
  v1::StartCapture request;
  std::vector<v1::CameraConfig> cameras;
  v1::TargetConfig target;  ///< Empty if it has none.
  RigOptions options;
  Sensors& sensors;
  Devices devices;
  StoredRecording stored;
};

/// How a capture reaches the rest of the daemon. They are called on the capture's own thread.
struct CaptureOutlets {
  /// Returns once they are on the disk, or the token is stopped. A full quota is a refusal.
  std::function<Status(Captured, const std::stop_token&)> store;
  /// The last one has an ending, and is sent when the cameras are closed again.
  std::function<void(const v1::CaptureStatus&)> report;
};

/// Runs one capture on its own threads: chooses frames, stores them, guides, and decides when it is over. Destroying it
/// abandons the capture at once.
class LiveCapture {
 public:
  LiveCapture(CapturePlan plan, CaptureOutlets outlets);
  /// It ends soon after, and keeps what it has.
  void request_end() { end_requested_ = true; }

 private:
  std::atomic<bool> end_requested_ = false;
  std::jthread thread_;
};

}  // namespace calibd
