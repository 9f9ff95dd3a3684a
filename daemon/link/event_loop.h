#pragma once

#include "daemon/link/connection.h"

namespace calibd {

/// How many connections of each kind there may be.
inline constexpr std::size_t kMaxConnections = 128, kMaxCommanders = 64, kMaxObservers = 16, kMaxStrangers = 64;

/// Where clients come in.
struct Entrances {
  const Descriptor& local;
  const Descriptor& tcp;  ///< It may be none.
  const v1::LinkConfig& config;
  const Keyring& keyring;
};

/// Serves clients until one of `stops` becomes readable. It blocks only in `poll`.
Status run_event_loop(const Entrances& entrances, const std::array<int, 2>& stops, const CommandHandler& handler);

}  // namespace calibd
