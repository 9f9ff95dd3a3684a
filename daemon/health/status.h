#pragma once

#include <chrono>

#include "daemon/jobs/jobs.h"
#include "daemon/store/store.h"

namespace calibd {

v1::Status gather_status(Store& store, const Jobs& jobs, std::chrono::steady_clock::time_point started);

}  // namespace calibd
