#pragma once

#include <chrono>
#include <optional>

#include "daemon/capture/capture.h"
#include "daemon/capture/live_captures.h"
#include "daemon/health/telemetry.h"
#include "daemon/jobs/jobs.h"
#include "daemon/link/keyring.h"
#include "daemon/monitors/monitors.h"
#include "daemon/sensors/inspector.h"
#include "daemon/service/sequences.h"
#include "daemon/store/pruning.h"

namespace calibd {

/// Carries out commands, in order, on the one thread that owns the store.
class Service {
 public:
  /// Takes up whatever the store holds unfinished.
  Service(Store& store, const Settings& settings, Sensors::DeviceSource devices = {});
  Service(const Service&) = delete;
  Service& operator=(const Service&) = delete;
  ~Service();

  /// Returns at once, and may be called from any thread.
  void submit(v1::Command command, Reply reply);
  /// Likewise. It is told where TCP is listened on, or why it is not.
  void note_tcp(const Result<std::string>& address);
  const Keyring& keyring() const { return keyring_; }
  /// Becomes readable when the database seems damaged, and should be opened anew under scrutiny.
  const Descriptor& alarm() const { return alarm_; }

 private:
  /// Each task is followed by a round of `advance()`, and there is a task about once a second.
  void on_store_thread(std::function<void()> task);
  void tick();
  void note_key_faults(const std::vector<Error>& faults);
  void handle(const v1::Command& command, const Reply& reply, ClockReading arrival);
  /// Nothing for a command that is no mere question.
  std::optional<v1::Answer> answer_question(const v1::Command& command, const Peer& peer);
  void install_factory();
  v1::Status live_status(const v1::Snapshot& active);
  /// A failure is told as an event, and each tick tries again.
  Status publish_active();
  Error store_failure(const std::exception& failure);

  // In changes.cpp.
  v1::Answer change_once(const v1::Command& command, const std::string& by);
  /// Within the caller's transaction. One that fails leaves only its entry in the audit log.
  v1::Answer carry_out(const v1::Command& command, const std::string& by);
  v1::Answer change(const v1::Command& command, const std::string& by);
  v1::Answer put_factory(const v1::Command& command);
  v1::Answer change_active(const std::function<Status()>& change);
  v1::Answer change_keys(const v1::Command& command, const std::string& by);
  Status activate_correction(std::uint32_t calibration, const std::string& monitor);

  Store& store_;
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  Descriptor alarm_;
  Keyring keyring_;
  std::string tcp_address_;
  Pruning pruning_;
  Worker store_thread_{1, Worker::Priority::kNormal};
  Sensors sensors_;
  Inspector inspector_{sensors_};
  Capture capture_;
  Jobs jobs_;
  LiveCaptures live_;
  Monitors monitors_;
  Sequences sequences_;
  Telemetry telemetry_;
  std::jthread ticker_;
};

}  // namespace calibd
