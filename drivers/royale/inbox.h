#pragma once

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>

#include "drivers/camera.h"
#include "drivers/clock.h"
#include "drivers/royale/c_api.h"

namespace calibd::royale {

inline Error disconnected() {
  return unavailable("it was disconnected. Check its cable, and turn USB autosuspend off.");
}

/// Where one camera's frames and events go from Royale's threads. A callback is told neither its camera nor a pointer
/// of ours, so there is a fixed number of inboxes, each behind two functions of its own.
class Inbox {
 public:
  static constexpr std::size_t kMost = 8;

  /// Null if all are in use. Destroying it frees its place, and calls that still come are ignored.
  static std::unique_ptr<Inbox> claim(int frame_rate);
  Inbox(const Inbox&) = delete;
  ~Inbox();

  DataListener data_listener() const;
  EventListener event_listener() const;
  void receive(const DepthData* data, ClockReading arrival);
  void receive(const Event& event);

  /// Frames that came before an error are given first.
  Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience);
  Losses losses() const;

 private:
  Inbox(std::size_t place, int frame_rate) : place_(place), frame_rate_(frame_rate) {}
  void reject(const char* why);

  const std::size_t place_;
  const int frame_rate_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<CameraFrame> frames_;
  std::optional<Error> failure_;
  WallStamps stamps_;
  std::optional<std::int64_t> last_time_ns_;
  int rejected_in_a_row_ = 0;
  Losses losses_;
};

}  // namespace calibd::royale
