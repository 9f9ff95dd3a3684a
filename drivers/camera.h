#pragma once

#include <chrono>
#include <cstdint>
#include <optional>

#include "solver/geometry/grey_image.h"
#include "solver/result.h"

namespace calibd {

struct CameraFrame {
  std::int64_t time_ns;  ///< The middle of the exposure, on a clock that all cameras share.
  GreyImage image;
};

/// An open camera. It streams from its construction to its destruction, and one thread uses it.
class Camera {
 public:
  virtual ~Camera() = default;

  /// Nothing if no frame came within `patience`, which it must not overstay by much. An error means that it is gone.
  virtual Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) = 0;

  /// Whether its time stands still until a frame is taken, so that none need ever be dropped. No real camera's does.
  virtual bool can_wait() const { return false; }
};

}  // namespace calibd
