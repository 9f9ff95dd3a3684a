#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// Kannala and Brandt's fisheye, a series in the angle from the axis:
///
///     r = |(X, Y)|,   θ = atan2(r, Z),   (x', y') = (X, Y) θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸) / r
struct Equidistant {
  static constexpr std::array<Coefficient, 4> kCoefficients = {
      {{"k1"}, {"k2", 0, 100}, {"k3", 0, 100}, {"k4", 0, 100}}};

  static bool allows(const double* /*k*/) { return true; }

  static Distorted distort(const double* k, const Point& point) {
    const double r = radius_of(point), angle = angle_of(r, point.z), s = angle * angle;
    const double radius = angle * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))));
    const double slope = (1 + s * (3 * k[0] + s * (5 * k[1] + s * (7 * k[2] + 9 * k[3] * s)))) / point.squared_norm();
    Distorted out = at_radius(point, r, radius, slope * point.z, -slope * r);
    Flat term = angle * (1 / r) * Flat{point.x, point.y};
    for (int i = 0; i < 4; ++i) out.by_coefficient[i] = term = s * term;
    return out;
  }
};

}  // namespace calibd::lenses
