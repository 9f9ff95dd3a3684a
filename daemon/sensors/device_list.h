#pragma once

#include "calibd/v1/config.pb.h"
#include "calibd/v1/sensors.pb.h"
#include "drivers/device.h"
#include "solver/result.h"

namespace calibd {

struct DriverFindings {
  std::string driver;  ///< Its key in the configuration.
  Result<std::vector<AttachedDevice>> devices;
};

/// With a configuration to start from, which is sound as it stands. What needs a person's choice is a comment in it.
v1::DeviceList device_list(const std::vector<DriverFindings>& findings, const v1::Config& present);

}  // namespace calibd
