#pragma once

#include <cstdint>
#include <functional>

#include "daemon/ctl/formats/image_codecs.h"

namespace calibd::ctl {

/// A sensor_msgs/Image as it came. Nothing of it is trusted.
struct RosImage {
  std::uint32_t height, width;
  std::string_view encoding;
  bool is_big_endian;
  std::uint32_t step;
  std::string_view data;
};

/// Whether its encoding is known, its size within the limits, and its bytes all there.
Status check_image(const RosImage& image);
bool has_floats(const RosImage& image);

/// These two are for an image that has passed. Bayer mosaics are always grey, and floats are multiplied by `scale`.
Channels channels_of(const RosImage& image, bool in_colour, double scale = 1);
/// One channel of it. Floats that are no number, or are below zero, become zero.
GreyImage plane_of(const RosImage& image, int channel, double scale = 1);

}  // namespace calibd::ctl
