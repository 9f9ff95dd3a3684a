#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "calibd/v1/config.pb.h"
#include "drivers/camera.h"
#include "drivers/pilot.h"

namespace calibd {

namespace sim {
struct CameraTruth;
}

/// What one capture uses. Each camera is opened by the thread that reads it, since that can take a while.
struct Devices {
  std::vector<std::function<Result<std::unique_ptr<Camera>>()>> cameras;
  std::shared_ptr<Pilot> pilot = {};  ///< Null unless the daemon itself can move the vehicle.
};

/// The drivers of the named cameras, each of which must have one in the checked configuration.
Devices devices_for(const v1::Config& config, const std::vector<std::string>& cameras);

/// Null if there is none of that name.
const v1::CameraConfig* find_camera_config(const v1::Config& config, const std::string& name);
const v1::TargetConfig* find_target_config(const v1::Config& config, const std::string& name);

v1::Camera identity_of(const v1::CameraConfig& camera);
google::protobuf::RepeatedField<std::uint32_t> resolution_list(const v1::CameraConfig& camera);

/// Whether a lens was made for this camera. A serial number that is unknown on either side is not held against it.
Status check_suits(const v1::CameraEstimate& lens, const v1::Camera& camera);
/// The same for all lenses whose cameras are configured.
Status check_suits(const v1::Calibration& calibration, const v1::Config& config);

/// A simulated camera, with its faults.
sim::CameraTruth truth_of(const v1::Config& config, const v1::CameraConfig& camera);

}  // namespace calibd
