#pragma once

#include <chrono>

#include "daemon/capture/live_captures.h"
#include "daemon/jobs/jobs.h"
#include "daemon/store/store.h"

namespace calibd {

v1::Status gather_status(Store& store, Sensors& sensors, const Jobs& jobs, const LiveCaptures& live,
                         std::chrono::steady_clock::time_point started);

}  // namespace calibd
