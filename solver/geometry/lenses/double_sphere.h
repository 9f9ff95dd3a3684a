#pragma once

#include <array>
#include <cmath>

#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// The double sphere of Usenko, Demmel and Cremers:
///
///     Z' = Z + xi |(X, Y, Z)|,   (x', y') = (X, Y) / (alpha |(X, Y, Z')| + (1 - alpha) Z')
struct DoubleSphere {
  static constexpr std::array<Coefficient, 2> kCoefficients = {{{"xi", -0.2, 1, 0.6}, {"alpha", 0.55, 1}}};

  static bool allows(const double* k) { return std::abs(k[0]) <= 1 && k[1] >= 0 && k[1] <= 1; }

  static Distorted distort(const double* k, const Point& point) {
    const double xi = k[0], alpha = k[1];
    const double first = std::sqrt(point.squared_norm());
    const double shifted = point.z + xi * first;
    const double second = std::sqrt(point.squared_radius() + shifted * shifted);
    const double below = alpha * second + (1 - alpha) * shifted;

    const double by_shifted = alpha / second * shifted + 1 - alpha;
    const double outwards = by_shifted * xi / first, sideways = outwards + alpha / second;
    Distorted out = divided(point, below, {sideways * point.x, sideways * point.y, by_shifted + outwards * point.z});
    out.by_coefficient[0] = -by_shifted * first * (1 / below) * out.at;
    out.by_coefficient[1] = (shifted - second) * (1 / below) * out.at;
    return out;
  }
};

}  // namespace calibd::lenses
