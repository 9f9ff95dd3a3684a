#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include <opencv2/core/types.hpp>

namespace calibd::vision {

using Contour = std::vector<cv::Point>;

/// An image of ones and zeros. Ones that touch at a side or a corner are one region.
class Mask {
 public:
  /// All zeros.
  explicit Mask(cv::Size size);

  std::uint8_t* row(int y) { return &pixels_[(y + 1) * stride_ + 1]; }
  const std::uint8_t* row(int y) const { return &pixels_[(y + 1) * stride_ + 1]; }

  /// Only the ones that have no zero among their neighbours in the image.
  Mask eroded() const;

  /// Shows the outer contour of each region, and the area within it. A contour begins at its region's first pixel and
  /// runs down the left side. They come in the order of those pixels.
  void trace(const std::function<void(const Contour&, double area)>& visit) &&;

 private:
  double follow(cv::Point start, Contour& contour);

  cv::Size size_;
  std::ptrdiff_t stride_;
  std::vector<std::uint8_t> pixels_;  // In a frame of zeros.
};

}  // namespace calibd::vision
