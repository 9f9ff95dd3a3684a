#pragma once

namespace calibd::ctl {

/// From now on SIGINT, SIGTERM and SIGHUP only set a flag and break off waits, so that what was begun is cleaned up. A
/// second signal ends the process at once.
void catch_interrupts();

/// Whether one came since the last call.
bool take_interrupt();

}  // namespace calibd::ctl
