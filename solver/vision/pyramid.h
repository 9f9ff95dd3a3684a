#pragma once

#include <cmath>
#include <vector>

#include <Eigen/Core>
#include <opencv2/core/mat.hpp>

#include "solver/geometry/grey_image.h"

namespace calibd::vision {

/// The detectors search no larger level, which bounds their memory.
inline constexpr std::size_t kMostSearchedPixels = 3'300'000;

/// An image at half, a quarter, and so on of its size. Level 0 is the image itself, which must outlive the pyramid.
class Pyramid {
 public:
  explicit Pyramid(const GreyImage& image);

  int coarsest() const { return static_cast<int>(levels_.size()) - 1; }
  const cv::Mat& level(int index) const { return levels_[index]; }
  /// Level -1 is made anew each time.
  cv::Mat level_or_doubled(int index) const;
  /// The coarsest level at which a length of the image is still at least `pixels` long.
  int level_for(float length, float pixels) const;

  /// Pixels of the image in one pixel of a level. Level -1 is the image doubled.
  static float scale(int level) { return std::ldexp(1.0F, level); }
  static Eigen::Vector2f to_level(const Eigen::Vector2f& pixel, int level) {
    return (pixel.array() + 0.5F) * scale(-level) - 0.5F;  // On ARMv7, Eigen divides floats to only five digits.
  }
  static Eigen::Vector2f from_level(const Eigen::Vector2f& pixel, int level) { return to_level(pixel, -level); }

 private:
  std::vector<cv::Mat> levels_;
};

/// The median of each 3x3 neighbourhood.
GreyImage without_specks(const GreyImage& image);

/// The image without the pixels that lie far outside the range of all the rest: hot ones, and dead ones.
GreyImage without_hot_pixels(const GreyImage& image);

}  // namespace calibd::vision
