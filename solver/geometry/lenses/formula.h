#pragma once

#include <array>

#include "solver/geometry/lens_model.h"

/// A formula is plain arithmetic with no branch and no Eigen, so that a loop over points can be vectorised. It always
/// states its derivatives: where they are not wanted, the compiler drops them.
namespace calibd::lenses {

struct Point {
  double x, y, z;

  double squared_radius() const { return x * x + y * y; }
  double squared_norm() const { return squared_radius() + z * z; }
};

/// A vector in the plane of the image.
struct Flat {
  double x, y;

  Flat(double across = 0, double down = 0) : x(across), y(down) {}
  // Member by member, since GCC vectorises no loop that copies a whole struct.
  Flat(const Flat& other) : Flat(other.x, other.y) {}
  Flat& operator=(const Flat& other) = default;

  friend Flat operator+(const Flat& a, const Flat& b) { return {a.x + b.x, a.y + b.y}; }
  friend Flat operator*(double factor, const Flat& a) { return {factor * a.x, factor * a.y}; }
};

/// Where a point lands on the plane of unit focal length.
struct Distorted {
  bool valid;  ///< If not, the rest means nothing.
  Flat at;
  std::array<Flat, 3> by_point;
  std::array<Flat, kMaxCoefficients> by_coefficient;
};

/// `a && b`, with no branch.
inline bool both(bool a, bool b) { return (static_cast<int>(a) & static_cast<int>(b)) != 0; }

}  // namespace calibd::lenses
