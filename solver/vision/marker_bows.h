#pragma once

#include <Eigen/Core>

#include "solver/vision/quad.h"

namespace calibd::vision {

/// What a lens does to a marker beyond a perspective: a shift of its x and of its y by each of six shapes.
using Bows = Eigen::Matrix<float, 6, 2>;

/// The shapes vanish at the marker's corners, which so depend on the perspective alone.
inline Eigen::Matrix<float, 6, 1> bow_shapes(const Eigen::Vector2f& at) {
  const float x = at.x(), y = at.y(), across = 1 - x * x, down = 1 - y * y;
  return {across, down, across * x, across * y, down * x, down * y};
}

inline constexpr int kLensModes = 4;

/// The bows that an unknown lens can give a marker at this place in an image, one sigma in each column: two terms of a
/// radial distortion, and the place of its centre. Curled paper bows in other ways, and is not followed.
Eigen::Matrix<float, Bows::SizeAtCompileTime, kLensModes> lens_bows(const Quad& quad,
                                                                    const Eigen::Vector2f& image_size);

}  // namespace calibd::vision
