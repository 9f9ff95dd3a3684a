#pragma once

#include <array>
#include <cmath>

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

  static Distorted distort(const double* k, const Point& point) {
    const double xi = k[0], range = std::sqrt(point.squared_norm());
    const double below = point.z + xi * range, slope = xi / range;
    const Distorted flat = divided(point, below, {slope * point.x, slope * point.y, 1 + slope * point.z});
    const Distorted plane = RadialTangential<4>::distort_plane(k + 1, flat.at);
    const auto chained = [&](const Flat& change) {
      return change.x * plane.by_point[0] + change.y * plane.by_point[1];
    };
    return {flat.valid,
            plane.at,
            {chained(flat.by_point[0]), chained(flat.by_point[1]), chained(flat.by_point[2])},
            {chained(-range * (1 / below) * flat.at), plane.by_coefficient[0], plane.by_coefficient[1],
             plane.by_coefficient[2], plane.by_coefficient[3]}};
  }
};

}  // namespace calibd::lenses
