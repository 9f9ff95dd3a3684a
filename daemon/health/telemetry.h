#pragma once

#include <chrono>
#include <functional>
#include <optional>

#include "calibd/v1/config.pb.h"
#include "daemon/health/downlink.h"
#include "daemon/health/moment.h"
#include "daemon/health/sensor_gauges.h"
#include "daemon/store/store.h"

namespace calibd {

/// Makes and keeps the health packets, and the events that are about no change of the store. Its members are called on
/// the store's thread. Only `fetch` and `watch` let a fault of the store out; for the others it is one more thing to
/// tell.
class Telemetry {
 public:
  static constexpr std::size_t kMostWaitingEvents = 256;
  static constexpr double kLowMegabytes = 64, kAmpleMegabytes = 128;  ///< Free on the store's disk.

  /// What is known without the store, given the active snapshot.
  using LiveStatus = std::function<v1::Status(const v1::Snapshot& active)>;
  using Clock = std::function<Moment()>;
  Telemetry(Store& store, const v1::Config& config, LiveStatus live_status, Clock clock = Moment::now);

  /// At most a second, and a whole share of the packets' period.
  std::chrono::duration<double> tick_interval() const;

  void begin();
  /// Looks at the sensors, the store and the clock, and makes a packet if one is due.
  void tick();
  /// After any task: logs the events that it committed, and sends watchers what is new.
  void advance();
  /// A clean stop.
  void end();
  /// It is stored once the store can take it.
  void note(v1::Event event);
  void note_store_fault(const std::string& message);
  /// False if the store failed, which is noted.
  bool attempt(const std::function<void()>& work);

  v1::HealthPacket health();
  Result<v1::Telemetry> fetch(const v1::FetchTelemetry& request, const Peer& peer = {}) {
    return downlink_.fetch(request, peer);
  }
  Status watch(const v1::FetchTelemetry& request, const Reply& reply);

 private:
  /// What the store said when it could last be read.
  struct Stored {
    v1::Snapshot active;
    v1::HealthPacket packet;
  };
  struct Jump {
    std::int64_t seconds, first, last;  // As for `Checks::follow_clock`.
  };

  void note_jump(std::int64_t seconds, std::int64_t since, std::int64_t now);
  void judge_store(double free_megabytes, double seconds);
  void keep_waiting_events();
  void keep_packet();
  void log_news();
  void read_store();
  v1::HealthPacket health_in_full();

  Store& store_;
  Packets packets_;
  Downlink downlink_{packets_, store_.events};
  LiveStatus live_status_;
  Clock clock_;
  double period_seconds_;
  Moment last_tick_ = clock_();
  double next_packet_seconds_ = 0;
  SensorGauges gauges_;
  Stored stored_;
  std::vector<v1::Event> waiting_;  // They are in the log, but not yet in the store.
  std::size_t lost_events_ = 0;
  std::optional<Jump> jump_;  // That the store's stamps have yet to follow.
  double store_fault_seconds_ = 0;
  bool has_store_failed_ = false, is_low_on_space_ = false, has_news_ = false;
};

}  // namespace calibd
