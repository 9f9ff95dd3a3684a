#pragma once

#include "calibd/v1/config.pb.h"
#include "daemon/sensors/tended.h"
#include "drivers/imu/serial_imu.h"

/// From the configuration to the drivers of real devices.
namespace calibd {

/// For a camera that is neither simulated nor fed.
Opener<Camera> opener_for(const v1::Config& config, const v1::CameraConfig& camera);
Opener<Imu> opener_for(const v1::SerialImu& line);

imu::Settings settings_of(const v1::SerialImu& line);

/// Whether this build has the driver of that key.
bool is_built_in(const std::string& driver);

/// It can take seconds.
v1::DeviceList list_devices(const v1::Config& config);

}  // namespace calibd
