#pragma once

#include "calibd/v1/config.pb.h"
#include "calibd/v1/sensors.pb.h"
#include "drivers/camera.h"

namespace calibd {

/// A frame in a few kilobytes, with what it shows of each configured target.
Result<v1::Preview::Picture> picture_of(const CameraFrame& frame, int max_side, const v1::Config& config);

}  // namespace calibd
