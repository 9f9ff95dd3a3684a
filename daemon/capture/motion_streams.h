#pragma once

#include <deque>
#include <thread>

#include "daemon/sensors/sensors.h"

namespace calibd {

/// The IMUs and sources of poses of one capture. A serial IMU has a thread that reads it. A fed sensor's readings go
/// straight to the store, so that they are on the disk when they are answered, and here it is only watched.
class MotionStreams {
 public:
  /// Beyond that many, which only a stalled store lets pile up, samples are counted as missed.
  static constexpr int kMostWaiting = 60'000;

  MotionStreams(Sensors& sensors, const std::vector<std::string>& names);
  MotionStreams(const MotionStreams&) = delete;
  MotionStreams& operator=(const MotionStreams&) = delete;
  ~MotionStreams() { close(); }

  /// Returns when the devices are closed. What they have delivered can still be taken.
  void close();
  /// What has been read since the last call.
  std::vector<v1::Readings> take();
  /// Why a sensor has stopped by itself, if one has.
  std::optional<Error> loss();
  void report(v1::CaptureStatus& status) const;

 private:
  using Clock = std::chrono::steady_clock;
  struct Stream {
    SensorState& state;
    double stall_seconds;
    bool is_fed;
    v1::SensorCounts before = state.health().counts();
    v1::Readings waiting = {};
    std::uint32_t delivered = 0;
    Clock::time_point last_delivery = Clock::now();
  };

  Status read(Stream& stream, const Opener<Imu>& opener, const std::stop_token& stop);

  std::deque<Stream> streams_;
  std::mutex mutex_;
  std::optional<Error> loss_;
  bool is_closed_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace calibd
