#pragma once

#include <optional>

#include "drivers/video/pixel_format.h"
#include "solver/geometry/grey_image.h"

namespace calibd::video {

/// How a camera's buffers are laid out.
struct Raster {
  PixelFormat format;
  Resolution resolution;
  std::size_t stride = 0;  ///< Bytes from one row to the next. 0 if there is no padding.

  std::size_t row_bytes() const;
  std::size_t step() const { return stride == 0 ? row_bytes() : stride; }
};

/// The brightness, on the sensor's own pixel grid. More than 8 bits are scaled to 16. Nothing if the bytes are too few,
/// or are no whole JPEG of that size.
std::optional<GreyImage> to_grey(const Raster& raster, std::span<const std::uint8_t> bytes);

}  // namespace calibd::video
