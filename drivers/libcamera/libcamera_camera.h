#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/camera.h"

/// Cameras through libcamera, whose own namespace has that name.
namespace calibd::pipeline {

struct Settings {
  std::string id;
  Resolution resolution;
  std::string format = {};  ///< As libcamera names it. Without one, the best that it offers.
  std::optional<double> rate_hz = {}, exposure_seconds = {}, gain = {};
  double readout_seconds = 0;
  bool rolling_shutter = false;
};

Result<std::unique_ptr<Camera>> open(const Settings& settings);

Result<std::vector<AttachedDevice>> attached_cameras();

}  // namespace calibd::pipeline
