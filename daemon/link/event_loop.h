#pragma once

#include "daemon/link/connection.h"

namespace calibd {

/// How many connections of each kind there may be.
inline constexpr std::size_t kMaxConnections = 128, kMaxCommanders = 64, kMaxObservers = 16, kMaxStrangers = 64;

/// Where clients come in.
struct Entrances {
  const Descriptor& local;
  const v1::LinkConfig& config;
  const Keyring& keyring;
  /// Hears where TCP is listened on. Or once why it cannot be, after which that is tried again each second.
  std::function<void(const Result<std::string>&)> on_tcp;
};

/// Serves clients until one of `stops` becomes readable. It blocks only in `poll`.
Status run_event_loop(const Entrances& entrances, const std::array<int, 2>& stops, const CommandHandler& handler);

}  // namespace calibd
