#pragma once

#include <array>
#include <cmath>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// The double sphere of Usenko, Demmel and Cremers:
///
///     Z' = Z + xi |(X, Y, Z)|,   (x', y') = (X, Y) / (alpha |(X, Y, Z')| + (1 - alpha) Z')
struct DoubleSphere {
  static constexpr std::array<Coefficient, 2> kCoefficients = {{{"xi", -0.2, 1, 0.6}, {"alpha", 0.55, 1}}};

  static bool allows(const double* k) { return std::abs(k[0]) <= 1 && k[1] >= 0 && k[1] <= 1; }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    const double xi = k[0], alpha = k[1];
    const double first = point.norm();
    const double shifted = point.z() + xi * first;
    const double second = std::sqrt(point.head<2>().squaredNorm() + shifted * shifted);
    const double below = alpha * second + (1 - alpha) * shifted;
    if (!(below > 0)) return false;
    out = point.head<2>() / below;
    if (jacobians == nullptr) return true;

    const double by_shifted = alpha * shifted / second + 1 - alpha;
    Eigen::Vector3d below_by_point = by_shifted * (Eigen::Vector3d::UnitZ() + xi / first * point);
    below_by_point.head<2>() += alpha / second * point.head<2>();
    jacobians->by_point = scaled_by_point(point, 1 / below, -below_by_point / (below * below));
    jacobians->by_coefficient(0) = -out * (by_shifted * first / below);
    jacobians->by_coefficient(1) = -out * ((second - shifted) / below);
    return true;
  }
};

}  // namespace calibd::lenses
