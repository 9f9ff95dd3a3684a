#pragma once

#include <vector>

#include "drivers/v4l2/node.h"
#include "drivers/video/to_grey.h"

namespace calibd::v4l2 {

/// The formats that calibd can read of those that it offers, with their sizes, as in "GREY YUYV at 640x480 1280x720".
/// The last entry counts the others.
std::vector<std::string> offers_of(const Node& node);
/// The size that it is set to.
Resolution present_resolution(const Node& node);

/// Sets the named format, or without a name the best one, at exactly that size. A driver would rather adjust a request
/// than refuse it, and that is an error here.
Result<video::Raster> negotiate(const Node& node, Resolution resolution, const std::string& format);

}  // namespace calibd::v4l2
