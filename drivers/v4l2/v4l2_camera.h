#pragma once

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "drivers/camera.h"

namespace calibd::v4l2 {

struct Settings {
  std::string device;
  Resolution resolution;
  std::string format = {};  ///< Its four characters. Without them, the best that it offers.
  bool is_bayer = false;    ///< What it calls grey is a raw mosaic.
  std::optional<int> input = {};
  std::optional<double> rate_hz = {}, exposure_seconds = {};
  std::optional<int> gain = {};                            ///< In the camera's own unit.
  std::vector<std::pair<std::string, int>> controls = {};  ///< Set last, and in this order.
  double readout_seconds = 0;
  bool rolling_shutter = false;
};

Result<std::unique_ptr<Camera>> open(const Settings& settings);

/// Each under a path that outlasts a reboot, where it has one. Nothing about them is changed.
std::vector<AttachedDevice> attached_cameras();

}  // namespace calibd::v4l2
