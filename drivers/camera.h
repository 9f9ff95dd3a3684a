#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>

#include "drivers/device.h"
#include "solver/geometry/grey_image.h"
#include "solver/result.h"

namespace calibd {

/// What a ToF camera measures beside its amplitude image, on the same pixels.
struct DepthImage {
  GreyImage depth;       ///< 16 bit: z along the optical axis, in units. 0 is no return.
  double unit;           ///< Metres.
  GreyImage confidence;  ///< 8 bit: 0 is none, and 255 full. It has no bytes if the camera gives none.
};

struct CameraFrame {
  std::int64_t time_ns;  ///< The middle of the exposure, on the clock of `now_ns`.
  GreyImage image;
  double exposure_seconds = 0;  ///< 0 if unknown.
  std::optional<DepthImage> depth = {};
};

/// The lens that a camera's maker stored in it, as `pinhole-radtan5`.
struct FactoryLens {
  std::array<double, 4> intrinsics;  ///< fx fy cx cy
  std::array<double, 5> distortion;  ///< k1 k2 p1 p2 k3
};

/// An open camera. It streams from its construction to its destruction, and one thread uses it.
class Camera {
 public:
  virtual ~Camera() = default;

  /// Nothing if no frame came within `patience`, which it must not overstay by much. An error means that it is gone.
  virtual Result<std::optional<CameraFrame>> next_frame(std::chrono::milliseconds patience) = 0;

  virtual Identity identity() const { return {}; }
  virtual Losses losses() const { return {}; }
  virtual std::optional<FactoryLens> factory_lens() const { return std::nullopt; }

  /// Whether its time stands still until a frame is taken, so that none need ever be dropped. No real camera's does.
  virtual bool can_wait() const { return false; }
};

}  // namespace calibd
