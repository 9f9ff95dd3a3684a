#pragma once

#include <array>
#include <cmath>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/lenses/radial.h"

namespace calibd::lenses {

/// The extended unified model of Khomutenko, Garcia and Martinet:
///
///     d = √(beta (X² + Y²) + Z²),   (x', y') = (X, Y) / (alpha d + (1 - alpha) Z)
struct ExtendedUnified {
  static constexpr std::array<Coefficient, 2> kCoefficients = {{{"alpha", 0.6, 1}, {"beta", 1, 1}}};

  static bool allows(const double* k) { return k[0] >= 0 && k[0] <= 1 && k[1] > 0; }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    const double alpha = k[0], beta = k[1], sideways = point.head<2>().squaredNorm();
    const double d = std::sqrt(beta * sideways + point.z() * point.z());
    const double below = alpha * d + (1 - alpha) * point.z();
    if (!(below > 0)) return false;
    out = point.head<2>() / below;
    if (jacobians == nullptr) return true;

    const Eigen::Vector3d below_by_point(alpha * beta * point.x() / d, alpha * beta * point.y() / d,
                                         alpha * point.z() / d + 1 - alpha);
    jacobians->by_point = scaled_by_point(point, 1 / below, -below_by_point / (below * below));
    jacobians->by_coefficient(0) = -out * ((d - point.z()) / below);
    jacobians->by_coefficient(1) = -out * (alpha * sideways / (2 * d * below));
    return true;
  }
};

}  // namespace calibd::lenses
