#pragma once

#include <atomic>
#include <deque>
#include <semaphore>
#include <thread>

#include "daemon/capture/bounded_queue.h"
#include "daemon/sensors/sensors.h"
#include "solver/plan/frame_chooser.h"
#include "solver/vision/find_target.h"

namespace calibd {

/// What the `image` of every `SeenFrame` from here really is. So the rest is kept just as long as the image is.
struct LiveImage : GreyImage {
  double exposure_seconds;
  std::optional<DepthImage> depth;
};

struct SearchedFrame {
  SeenFrame seen;
  Instead instead;
  double detect_seconds;
};

/// Live cameras as one stream of searched frames. Each camera has a thread that only reads it, a queue that counts what
/// it must drop, and a thread that searches. Memory is bounded by the queues. No frame counts until all are open.
class CameraStreams {
 public:
  /// At most `threads` frames are searched at once. The target must outlive this.
  CameraStreams(Sensors& sensors, const std::vector<v1::CameraConfig>& cameras, const Devices& devices,
                const Target& target, int threads);
  CameraStreams(const CameraStreams&) = delete;
  CameraStreams& operator=(const CameraStreams&) = delete;
  ~CameraStreams() { abandon(); }

  /// Whether each camera is open, or has failed to open.
  bool have_opened() const { return opening_ == 0; }
  /// Each camera's frames come in order of time.
  std::optional<SearchedFrame> next(std::chrono::milliseconds patience) { return searched_.pop(patience); }
  /// Closes the cameras. What they have delivered can still be had.
  void close() { closing_.request_stop(); }
  bool is_drained() const { return searched_.is_drained(); }

  /// Why a camera has stopped by itself, if one has.
  std::optional<Error> loss() const;
  int dropped(std::size_t camera) const { return streams_[camera].dropped; }
  v1::SensorCounts counts(std::size_t camera) const {
    return counts_since(streams_[camera].before, *streams_[camera].state);
  }

 private:
  static constexpr std::size_t kWaitingFrames = 8, kSearchedFrames = 16;
  struct Stream {
    v1::CameraConfig config;
    SensorState* state = nullptr;
    v1::SensorCounts before;
    BoundedQueue<CameraFrame> frames{kWaitingFrames};
    std::atomic<int> dropped = 0;
  };

  void abandon();
  Status read(Stream& stream, const Opener<Camera>& opener);
  Status search(int index);
  /// Runs a camera's work, and notes its failure.
  void guarded(const Stream& stream, const std::function<Status()>& work);

  const Target& target_;
  std::deque<Stream> streams_;
  BoundedQueue<SearchedFrame> searched_{kSearchedFrames};
  std::counting_semaphore<> free_threads_;
  std::stop_source closing_;
  std::atomic<std::size_t> opening_, searchers_;
  mutable std::mutex mutex_;
  std::optional<Error> loss_;
  std::vector<std::jthread> threads_;
};

}  // namespace calibd
