#pragma once

#include <array>
#include <cmath>

#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// The extended unified model of Khomutenko, Garcia and Martinet:
///
///     d = √(beta (X² + Y²) + Z²),   (x', y') = (X, Y) / (alpha d + (1 - alpha) Z)
struct ExtendedUnified {
  static constexpr std::array<Coefficient, 2> kCoefficients = {{{"alpha", 0.6, 1}, {"beta", 1, 1}}};

  static bool allows(const double* k) { return k[0] >= 0 && k[0] <= 1 && k[1] > 0; }

  static Distorted distort(const double* k, const Point& point) {
    const double alpha = k[0], beta = k[1], sideways = point.squared_radius();
    const double d = std::sqrt(beta * sideways + point.z * point.z);
    const double below = alpha * d + (1 - alpha) * point.z, slope = alpha / d;

    Distorted out =
        divided(point, below, {slope * beta * point.x, slope * beta * point.y, slope * point.z + 1 - alpha});
    out.by_coefficient[0] = (point.z - d) * (1 / below) * out.at;
    out.by_coefficient[1] = -slope * sideways / 2 * (1 / below) * out.at;
    return out;
  }
};

}  // namespace calibd::lenses
