#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "solver/geometry/lenses/formula.h"

namespace calibd::lenses {

// Outside the template, where GCC 16.2 crashes on it.
inline constexpr std::array<Coefficient, 8> kBrownCoefficients = {
    {{"k1"}, {"k2", 0, 100}, {"p1"}, {"p2"}, {"k3", 0, 1000}, {"k4", 0, 3}, {"k5", 0, 3}, {"k6", 0, 3}}};

/// Brown's distortion of a pinhole, with the first `kCount` of OpenCV's k1 k2 p1 p2 k3 k4 k5 k6:
///
///     (x, y) = (X, Y) / Z,   s = x² + y²,   g = (1 + k1 s + k2 s² + k3 s³) / (1 + k4 s + k5 s² + k6 s³)
///     x' = g x + 2 p1 x y + p2 (s + 2 x²)
///     y' = g y + 2 p2 x y + p1 (s + 2 y²)
template <int kCount>
struct RadialTangential {
  static constexpr std::span<const Coefficient> kCoefficients{kBrownCoefficients.data(), kCount};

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

  static Distorted distort(const double* k, const Point& point) {
    const double inverse_z = 1 / point.z;
    const Flat flat{point.x * inverse_z, point.y * inverse_z};
    Distorted out = distort_plane(k, flat);
    out.valid = both(out.valid, point.z > 0);
    const Flat by_x = inverse_z * out.by_point[0], by_y = inverse_z * out.by_point[1];
    out.by_point = {by_x, by_y, -flat.x * by_x + -flat.y * by_y};
    return out;
  }

  /// The step from (x, y) to (x', y'). Its point is (x, y).
  static Distorted distort_plane(const double* k, const Flat& flat) {
    const double x = flat.x, y = flat.y, s = x * x + y * y;
    const double p1 = k[2], p2 = k[3];
    const double below = kCount > 5 ? 1 + s * (k[5] + s * (k[6] + s * k[7])) : 1, inverse = 1 / below;
    const double gain = (1 + s * (k[0] + s * (kCount > 4 ? k[1] + s * k[4] : k[1]))) * inverse;
    const Flat by_p1{2 * x * y, s + 2 * y * y}, by_p2{s + 2 * x * x, 2 * x * y};

    const double above_slope = k[0] + s * (kCount > 4 ? 2 * k[1] + 3 * k[4] * s : 2 * k[1]);
    const double slope =
        2 * inverse * (kCount > 5 ? above_slope - gain * (k[5] + s * (2 * k[6] + 3 * k[7] * s)) : above_slope);
    const double mixed = slope * x * y + 2 * (p1 * x + p2 * y);
    const Flat by_k1 = s * inverse * flat, by_k2 = s * by_k1, by_k3 = s * by_k2;
    return {below > 0,
            gain * flat + p1 * by_p1 + p2 * by_p2,
            {{{gain + slope * x * x + 2 * p1 * y + 6 * p2 * x, mixed},
              {mixed, gain + slope * y * y + 6 * p1 * y + 2 * p2 * x}}},
            {by_k1, by_k2, by_p1, by_p2, by_k3, -gain * by_k1, -gain * by_k2, -gain * by_k3}};
  }
};

}  // namespace calibd::lenses
