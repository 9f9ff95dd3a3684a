#pragma once

#include <memory>
#include <string>
#include <vector>

#include <libcamera/camera.h>
#include <libcamera/camera_manager.h>

#include "solver/result.h"

namespace calibd::pipeline {

/// A share in libcamera's manager. A process may have only one, and it holds devices open, so it lives just as long as
/// any share does. A camera must be let go of before the share that it came from.
class ManagerShare {
 public:
  ManagerShare();
  ManagerShare(const ManagerShare&) = delete;
  ManagerShare& operator=(const ManagerShare&) = delete;
  ~ManagerShare();

  Result<std::vector<std::shared_ptr<libcamera::Camera>>> cameras() const;
};

std::string model_of(const libcamera::Camera& camera);
/// As in "NV12 YUYV at 640x480 1280x720".
std::vector<std::string> offers_of(const libcamera::StreamFormats& formats);

}  // namespace calibd::pipeline
