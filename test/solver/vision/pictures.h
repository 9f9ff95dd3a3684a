#pragma once

#include <opencv2/core.hpp>

#include "solver/vision/find_target.h"
#include "test/support/simulation.h"

namespace calibd::test {

inline Lens vga() { return make_lens("pinhole-radtan", {640, 480}, {520, 520, 320, 240, -0.25, 0.08}); }

/// For OpenCV to draw on.
inline cv::Mat pixels_of(GreyImage& image) {
  return {image.resolution.height, image.resolution.width, image.bits == 8 ? CV_8U : CV_16U, image.bytes.data()};
}

}  // namespace calibd::test
