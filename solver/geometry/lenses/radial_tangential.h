#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/geometry/lens_model.h"

namespace calibd::lenses {

/// Brown's distortion of a pinhole, with the first `kCount` of OpenCV's k1 k2 p1 p2 k3 k4 k5 k6:
///
///     (x, y) = (X, Y) / Z,   s = x² + y²,   g = (1 + k1 s + k2 s² + k3 s³) / (1 + k4 s + k5 s² + k6 s³)
///     x' = g x + 2 p1 x y + p2 (s + 2 x²)
///     y' = g y + 2 p2 x y + p1 (s + 2 y²)
template <int kCount>
struct RadialTangential {
  static constexpr std::array<Coefficient, 8> kAll = {
      {{"k1"}, {"k2", 0, 100}, {"p1"}, {"p2"}, {"k3", 0, 1000}, {"k4", 0, 3}, {"k5", 0, 3}, {"k6", 0, 3}}};
  static constexpr std::span<const Coefficient> kCoefficients{kAll.data(), kCount};

  static bool allows(const double* /*k*/) { return true; }

  /// A pole that a zero all but cancels can fit the noise of a single point. So g's denominator is kept up, out to 55°.
  static double barrier(const double* k, double* by_coefficient) requires(kCount == 8) {
    constexpr double kLeast = 0.4, kStiffness = 100;
    double residual = 0;
    for (int i = 1; i <= 20; ++i) {
      const double s = 0.1 * i, short_by = std::max(kLeast - (1 + s * (k[5] + s * (k[6] + s * k[7]))), 0.0);
      residual += kStiffness * short_by * short_by;
      for (int power = 1; power <= 3; ++power)
        by_coefficient[4 + power] -= 2 * kStiffness * short_by * std::pow(s, power);
    }
    return residual;
  }

  static bool distort(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out, LensJacobians* jacobians) {
    if (!(point.z() > 0)) return false;
    const double inverse_z = 1 / point.z();
    const Eigen::Vector2d flat = point.head<2>() * inverse_z;
    Eigen::Matrix2d by_flat;
    if (!distort_plane(k, flat, out, by_flat, jacobians, 0)) return false;
    if (jacobians != nullptr) jacobians->by_point << by_flat * inverse_z, -by_flat * flat * inverse_z;
    return true;
  }

  /// The step from (x, y) to (x', y'), for a model in which k1 is coefficient number `first`.
  static bool distort_plane(const double* k, const Eigen::Vector2d& flat, Eigen::Vector2d& out,
                            Eigen::Matrix2d& by_flat, LensJacobians* jacobians, int first) {
    const double x = flat.x(), y = flat.y(), s = flat.squaredNorm();
    const double p1 = k[2], p2 = k[3], k3 = kCount > 4 ? k[4] : 0;
    const double below = kCount > 5 ? 1 + s * (k[5] + s * (k[6] + s * k[7])) : 1;
    if (!(below > 0)) return false;
    const double gain = (1 + s * (k[0] + s * (k[1] + s * k3))) / below;
    const Eigen::Vector2d by_p1(2 * x * y, s + 2 * y * y), by_p2(s + 2 * x * x, 2 * x * y);
    out = gain * flat + p1 * by_p1 + p2 * by_p2;
    if (jacobians == nullptr) return true;

    const double below_slope = kCount > 5 ? k[5] + s * (2 * k[6] + 3 * s * k[7]) : 0;
    const double slope = 2 * (k[0] + s * (2 * k[1] + 3 * s * k3) - gain * below_slope) / below;
    const double mixed = slope * x * y + 2 * (p1 * x + p2 * y);
    by_flat << gain + slope * x * x + 2 * p1 * y + 6 * p2 * x, mixed,  //
        mixed, gain + slope * y * y + 6 * p1 * y + 2 * p2 * x;

    const Eigen::Vector2d by_k1 = flat * (s / below);
    jacobians->by_coefficient(first) = by_k1;
    jacobians->by_coefficient(first + 1) = by_k1 * s;
    jacobians->by_coefficient(first + 2) = by_p1;
    jacobians->by_coefficient(first + 3) = by_p2;
    if constexpr (kCount > 4) jacobians->by_coefficient(first + 4) = by_k1 * s * s;
    if constexpr (kCount > 5) {
      jacobians->by_coefficient(first + 5) = -gain * by_k1;
      jacobians->by_coefficient(first + 6) = -gain * by_k1 * s;
      jacobians->by_coefficient(first + 7) = -gain * by_k1 * s * s;
    }
    return true;
  }
};

}  // namespace calibd::lenses
