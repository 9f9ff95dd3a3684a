#pragma once

#include "drivers/descriptor.h"

namespace calibd {

/// Becomes readable, to the thread that made it, on SIGINT or SIGTERM. It must be made before the daemon's other
/// threads, so that no signal interrupts them.
Descriptor stop_signals();

}  // namespace calibd
