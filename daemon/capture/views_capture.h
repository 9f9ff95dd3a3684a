#pragma once

#include "daemon/capture/live_capture.h"

namespace calibd {

/// Chooses views of the target and advises on the next, until the limits are met or the time is up. `status` then has
/// an ending, unless it was abandoned.
void capture_views(const CapturePlan& plan, const CaptureOutlets& outlets, v1::CaptureStatus& status,
                   const std::stop_token& abandon, const std::atomic<bool>& end_requested);

}  // namespace calibd
