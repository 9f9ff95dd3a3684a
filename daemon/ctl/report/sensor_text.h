#pragma once

#include <string>

#include "calibd/v1/sensors.pb.h"

namespace calibd::ctl {

/// Such as "3 missed, 1 damaged". Empty if there is nothing to tell.
std::string losses_text(const v1::SensorCounts& counts);
/// Empty for a sensor that is closed and has no fault. Otherwise it starts with a semicolon.
std::string health_text(const v1::SensorHealth& health);

/// The list is in comments, so that all of it is a configuration.
std::string devices_text(const v1::DeviceList& list);
std::string preview_text(const v1::Preview& preview, const std::string& picture_path);

}  // namespace calibd::ctl
