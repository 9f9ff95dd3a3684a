#pragma once

#include <array>

#include "solver/geometry/lens_model.h"
#include "solver/geometry/lenses/radial.h"
#include "solver/geometry/lenses/radial_tangential.h"

namespace calibd::lenses {

/// Mei and Rives's model: a pinhole behind a sphere, then k1 k2 p1 p2 as in `RadialTangential`.
///
///     (x, y) = (X, Y) / (Z + xi |(X, Y, Z)|)
struct Omnidirectional {
  static constexpr std::array<Coefficient, 5> kCoefficients = {
      {{"xi", 1, 2, 2.5}, {"k1"}, {"k2", 0, 100}, {"p1"}, {"p2"}}};

  static bool allows(const double* k) { return k[0] >= 0; }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    const double xi = k[0], range = point.norm();
    const double below = point.z() + xi * range;
    if (!(below > 0)) return false;
    const Eigen::Vector2d flat = point.head<2>() / below;
    Eigen::Matrix2d by_flat;
    RadialTangential<4>::distort_plane(k + 1, flat, out, by_flat, jacobians, 1);
    if (jacobians == nullptr) return true;

    const Eigen::Vector3d below_by_point = Eigen::Vector3d::UnitZ() + xi / range * point;
    jacobians->by_point = by_flat * scaled_by_point(point, 1 / below, -below_by_point / (below * below));
    jacobians->by_coefficient(0) = -by_flat * flat * (range / below);
    return true;
  }
};

}  // namespace calibd::lenses
