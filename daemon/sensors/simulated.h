#pragma once

#include "calibd/v1/config.pb.h"
#include "drivers/sim/robot.h"

namespace calibd {

/// A simulated camera, with its faults.
sim::CameraTruth truth_of(const v1::Config& config, const v1::CameraConfig& camera);

/// The robot that carries those of the named cameras that are simulated, in their order. Null if none is.
std::shared_ptr<sim::Robot> robot_for(const v1::Config& config, const std::vector<std::string>& cameras);

}  // namespace calibd
