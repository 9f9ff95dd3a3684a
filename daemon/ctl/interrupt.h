#pragma once

#include <chrono>

namespace calibd::ctl {

/// From now on SIGINT, SIGTERM and SIGHUP only set a flag and break off waits, so that what was begun is cleaned up. A
/// second signal ends the process at once.
void catch_interrupts();

/// Whether one came since the last call.
bool take_interrupt();

/// Sleeps. False if one has cut that short.
bool rest(std::chrono::milliseconds time);

}  // namespace calibd::ctl
