#pragma once

#include <Eigen/Core>

#include "solver/vision/quad.h"

namespace calibd::vision {

inline constexpr int kBowShapes = 11;

/// What a lens does to a marker beyond a perspective: a shift of its x and of its y by each of some shapes.
using Bows = Eigen::Matrix<float, kBowShapes, 2>;

/// The shapes reach the fourth order. They vanish at the marker's corners, which so depend on the perspective alone.
inline Eigen::Matrix<float, kBowShapes, 1> bow_shapes(const Eigen::Vector2f& at) {
  const float x = at.x(), y = at.y(), across = 1 - x * x, down = 1 - y * y;
  return {across,         down,           across * x,   across * y,   down * x,     down * y,
          across * x * x, across * x * y, down * x * y, down * y * y, across * down};
}

inline constexpr int kLensModes = 7;

/// The bows that an unknown lens can give a marker at this place in an image, one sigma in each column: three terms of
/// a radial distortion, and the place of its centre. Curled paper bows in other ways, and is not followed.
Eigen::Matrix<float, Bows::SizeAtCompileTime, kLensModes> lens_bows(const Quad& quad,
                                                                    const Eigen::Vector2f& image_size);

}  // namespace calibd::vision
