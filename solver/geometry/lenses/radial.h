#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "solver/geometry/lenses/formula.h"

namespace calibd::lenses {

/// r = |(X, Y)|, but kept so far off the axis that a formula which divides by it takes its limit there.
inline double radius_of(const Point& point) { return std::max(std::sqrt(point.squared_radius()), 1e-8 * point.z); }

/// atan2(r, z) for r > 0, to within a few units of the last place. Unlike the library's, it can be vectorised.
inline double angle_of(double r, double z) {
  constexpr double kPi = std::numbers::pi;
  // Fold into the first octant, and then turn back by the nearest multiple of π/8.
  const double depth = std::abs(z), low = std::min(r, depth), high = std::max(depth, r);
  const bool past_one = low > 0.1989 * high, past_two = low > 0.6682 * high;
  const double tangent = (past_one ? std::numbers::sqrt2 - 1 : 0) + (past_two ? 2 - std::numbers::sqrt2 : 0);
  const double turned = (past_one ? kPi / 8 : 0) + (past_two ? kPi / 8 : 0);
  const double t = (low - tangent * high) / (high + tangent * low), s = t * t, s2 = s * s, s4 = s2 * s2;
  // Gregory's series, in pairs of terms that do not wait for each other.
  const auto pair = [s](double power) { return s * (1 / (power + 2)) - 1 / power; };
  const double series = pair(3) + s2 * pair(7) + s4 * (pair(11) + s2 * pair(15) + s4 * pair(19));
  const double in_octant = turned + (t + t * s * series);
  const double in_quadrant = r > depth ? kPi / 2 - in_octant : in_octant;
  return z < 0 ? kPi - in_quadrant : in_quadrant;
}

/// `gain * (X, Y)`, the form of every lens that is symmetric about its axis.
inline Distorted scaled(bool valid, const Point& point, double gain, const Point& gain_by_point) {
  const Flat flat{point.x, point.y};
  return {valid,
          gain * flat,
          {{{gain + gain_by_point.x * point.x, gain_by_point.x * point.y},
            {gain_by_point.y * point.x, gain + gain_by_point.y * point.y},
            gain_by_point.z * flat}},
          {}};
}

/// The same for a gain of `1 / below`. It is valid where that is above zero.
inline Distorted divided(const Point& point, double below, const Point& below_by_point) {
  const double gain = 1 / below, slope = -gain * gain;
  return scaled(below > 0, point, gain, {slope * below_by_point.x, slope * below_by_point.y, slope * below_by_point.z});
}

/// The same for a lens given as a distorted radius, with its derivatives by r and by Z. It is valid for r > 0.
inline Distorted at_radius(const Point& point, double r, double radius, double by_r, double by_z) {
  const double inverse = 1 / r, gain = radius * inverse, sideways = (by_r - gain) * inverse * inverse;
  return scaled(r > 0, point, gain, {sideways * point.x, sideways * point.y, by_z * inverse});
}

}  // namespace calibd::lenses
