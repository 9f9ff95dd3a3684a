#pragma once

#include <optional>
#include <string>
#include <thread>

#include "drivers/descriptor.h"
#include "solver/result.h"

/// The daemon's side of its bargain with systemd. Without systemd all of it does nothing.
namespace calibd::supervisor {

/// The listening socket that was passed to this process, if one was.
Result<std::optional<Descriptor>> passed_socket();

void tell_ready(const std::string& status);
void tell_stopping();

/// Feeds the watchdog, for as long as the thread lives and no `Heartbeat` is overdue.
std::jthread feed_watchdog();

}  // namespace calibd::supervisor
