#pragma once

#include "daemon/link/connection.h"

namespace calibd {

inline constexpr std::size_t kMaxConnections = 128;

/// Serves the clients of a listening socket, until `stop` becomes readable. It blocks only in `poll`.
Status run_event_loop(const Descriptor& listener, const Descriptor& stop, const CommandHandler& handler);

}  // namespace calibd
