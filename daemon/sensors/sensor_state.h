#pragma once

#include <condition_variable>
#include <mutex>
#include <stop_token>

#include "calibd/v1/sensors.pb.h"
#include "drivers/camera.h"

namespace calibd {

/// What the daemon knows of one configured sensor, and whose turn it is to use it. Any thread may call it.
class SensorState {
 public:
  SensorState(std::string name, std::string serial) : name_(std::move(name)), serial_(std::move(serial)) {}

  const std::string& name() const { return name_; }
  /// As configured. Empty if none is.
  const std::string& serial() const { return serial_; }
  v1::SensorHealth health() const;
  std::optional<FactoryLens> factory_lens() const;

  /// Held by whoever has the device open.
  std::mutex turn;

  void note_open(const Identity& identity, const std::optional<FactoryLens>& lens = {});
  void note_fault(const Error& fault, v1::SensorHealth::State state);
  void note_closed();
  void note_delivered(std::size_t count, std::size_t saturated = 0);
  /// Those since it was last told.
  void note_losses(const Losses& losses);
  /// What came of a push that had samples. A refusal is logged at most once a minute.
  void note_push(const Status& outcome);
  /// To end a sentence with. Empty unless the last push was refused.
  std::string refusal_note() const;

  /// A copy goes to whoever awaits one.
  void offer(const CameraFrame& frame);
  /// The next frame that the holder of the turn reads.
  std::optional<CameraFrame> await_frame(std::chrono::milliseconds patience);

 private:
  const std::string name_, serial_;
  mutable std::mutex mutex_;
  v1::SensorHealth health_;
  std::optional<FactoryLens> factory_lens_;
  std::condition_variable offered_;
  std::string refusal_;
  std::chrono::steady_clock::time_point next_log_;
  bool is_awaited_ = false;
  std::optional<CameraFrame> frame_;
};

/// What has been added to a sensor's counts.
v1::SensorCounts counts_since(const v1::SensorCounts& before, const SensorState& sensor);

}  // namespace calibd
