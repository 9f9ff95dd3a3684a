#pragma once

#include <vector>

#include "daemon/link/reply.h"
#include "daemon/store/events.h"
#include "daemon/store/packets.h"
#include "solver/result.h"

namespace calibd {

/// Hands out the stored packets and events. A watcher is only a place in each table, so one that lags costs no memory.
class Downlink {
 public:
  static constexpr std::size_t kMostUnreadBytes = 128 << 10;
  static constexpr double kMostSilentSeconds = 20;

  Downlink(Packets& packets, Events& events) : packets_(packets), events_(events) {}

  Result<v1::Telemetry> fetch(const v1::FetchTelemetry& request, const Peer& peer);
  Status watch(const v1::FetchTelemetry& request, const Reply& reply, double seconds);

  /// Sends each watcher what it lacks, as far as it keeps up.
  void serve(double seconds);
  /// For a packet that could not be stored, and has no number.
  void send_unkept(const v1::HealthPacket& packet);
  /// Shows those who have heard nothing for long that the link is alive.
  void break_silence(double seconds);

 private:
  struct Watcher {
    v1::FetchTelemetry place;
    Reply reply;
    double told_seconds;

    bool keeps_up() const { return reply.is_connected() && reply.unread_bytes() < kMostUnreadBytes; }
  };

  v1::Telemetry page(const v1::FetchTelemetry& place, const Peer& peer);

  Packets& packets_;
  Events& events_;
  std::vector<Watcher> watchers_;
};

}  // namespace calibd
