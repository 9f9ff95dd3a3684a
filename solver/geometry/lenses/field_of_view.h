#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// Devernay and Faugeras's model, taken by atan2 so that it goes on past 90°:
///
///     r = |(X, Y)|,   (x', y') = (X, Y) atan2(2 r tan(w / 2), Z) / (w r)
struct FieldOfView {
  static constexpr std::array<Coefficient, 1> kCoefficients = {{{"w", 1, 1}}};

  /// Towards zero the model becomes a plain pinhole, and w loses its meaning.
  static bool allows(const double* k) { return k[0] > 0.1; }

  /// At zero w has no derivative, and a fit to a lens with no distortion would creep there for ever.
  static double barrier(const double* k, double* by_coefficient) {
    constexpr double kLeast = 0.03, kStiffness = 1e4;
    const double short_by = std::max(kLeast - k[0], 0.0);
    by_coefficient[0] -= 2 * kStiffness * short_by;
    return kStiffness * short_by * short_by;
  }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    const double w = k[0], r = std::max(point.head<2>().norm(), kOnAxis * point.z());
    if (!(r > 0 && w > 0 && w < std::numbers::pi)) return false;
    const double stretch = 2 * std::tan(w / 2);
    const double gain = std::atan2(stretch * r, point.z()) / (w * r);
    out = gain * point.head<2>();
    if (jacobians == nullptr) return true;

    const double slope = 1 / (w * (stretch * stretch * r * r + point.z() * point.z()));
    jacobians->by_point = radius_by_point(point, r, gain, slope * stretch * point.z(), -slope * stretch * r);
    jacobians->by_coefficient(0) = point.head<2>() * (slope * point.z() * (1 + stretch * stretch / 4) - gain / w);
    return true;
  }
};

}  // namespace calibd::lenses
