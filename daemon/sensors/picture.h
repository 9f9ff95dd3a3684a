#pragma once

#include "calibd/v1/config.pb.h"
#include "calibd/v1/sensors.pb.h"
#include "drivers/camera.h"
#include "solver/geometry/lens.h"

namespace calibd {

/// Each pixel is the mean of a square of the image's. 16 bits become 8, with the brightest of those as white.
GreyImage thumbnail_of(const GreyImage& image, int max_side);

/// A frame in a few kilobytes, with what it shows of each configured target.
Result<v1::Preview::Picture> picture_of(const CameraFrame& frame, int max_side, const v1::Config& config);

/// Nothing if it is no plausible lens for such an image.
std::optional<Lens> to_lens(const std::optional<FactoryLens>& factory, Resolution resolution);

}  // namespace calibd
