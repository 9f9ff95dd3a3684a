#pragma once

#include <vector>

#include <Eigen/Core>

#include "solver/vision/pyramid.h"

namespace calibd::vision {

/// A place where two edges cross, with light and dark in turn around it.
struct Saddle {
  Eigen::Vector2f pixel;  ///< In the image itself, whichever level it was found in.
  Eigen::Vector2f twist;  ///< The cosine and sine of twice the angle at which it is lightest.
  float strength;         ///< Contrast as a share of brightness, so that dim parts of an image count as much.

  /// The directions of its two edges, roughly.
  Eigen::Matrix2f edges() const;
};

/// The saddles that show at one level of the pyramid, or at -1 for the image doubled. The strongest come first.
std::vector<Saddle> find_saddles(const Pyramid& pyramid, int level);

}  // namespace calibd::vision
