#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// Kannala and Brandt's fisheye, a series in the angle from the axis:
///
///     r = |(X, Y)|,   θ = atan2(r, Z),   (x', y') = (X, Y) θ (1 + k1 θ² + k2 θ⁴ + k3 θ⁶ + k4 θ⁸) / r
struct Equidistant {
  static constexpr std::array<Coefficient, 4> kCoefficients = {
      {{"k1"}, {"k2", 0, 100}, {"k3", 0, 100}, {"k4", 0, 100}}};

  static bool allows(const double* /*k*/) { return true; }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    const double r = std::max(point.head<2>().norm(), kOnAxis * point.z());
    if (!(r > 0)) return false;
    const double angle = std::atan2(r, point.z()), s = angle * angle;
    const double gain = angle * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3])))) / r;
    out = gain * point.head<2>();
    if (jacobians == nullptr) return true;

    const double slope = (1 + s * (3 * k[0] + s * (5 * k[1] + s * (7 * k[2] + s * 9 * k[3])))) / point.squaredNorm();
    jacobians->by_point = radius_by_point(point, r, gain, slope * point.z(), -slope * r);
    Eigen::Vector2d term = point.head<2>() * (angle / r);
    for (int i = 0; i < 4; ++i) jacobians->by_coefficient(i) = term *= s;
    return true;
  }
};

}  // namespace calibd::lenses
