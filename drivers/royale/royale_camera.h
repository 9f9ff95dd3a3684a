#pragma once

#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "drivers/camera.h"

namespace calibd::royale {

struct Settings {
  std::string library = {};                     ///< A path. Without one, the loader looks for libroyaleCAPI.so.
  std::string serial = {};                      ///< It can be left out if only one camera is attached.
  std::string use_case = {};                    ///< Without one, the camera's first.
  std::optional<double> exposure_seconds = {};  ///< Without it, automatic.
};

Result<std::unique_ptr<Camera>> open(const Settings& settings, const std::stop_token& stop);

/// `Fault::kNotFound` if the library is not installed.
Result<std::vector<AttachedDevice>> attached_cameras(const std::string& library);

}  // namespace calibd::royale
