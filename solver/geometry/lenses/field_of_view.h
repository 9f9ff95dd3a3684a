#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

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

  static Distorted distort(const double* k, const Point& point) {
    const double w = k[0], stretch = 2 * std::tan(w / 2), r = radius_of(point);
    const double radius = angle_of(stretch * r, point.z) * (1 / w);
    const double slope = 1 / (w * (stretch * stretch * r * r + point.z * point.z));
    Distorted out = at_radius(point, r, radius, slope * stretch * point.z, -slope * stretch * r);
    out.valid = both(out.valid, both(w > 0, w < std::numbers::pi));
    out.by_coefficient[0] = slope * point.z * (1 + stretch * stretch / 4) * Flat{point.x, point.y} + -1 / w * out.at;
    return out;
  }
};

}  // namespace calibd::lenses
