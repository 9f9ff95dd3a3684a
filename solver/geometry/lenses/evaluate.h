#pragma once

#include <algorithm>
#include <array>
#include <limits>

#include "solver/geometry/lens_batch.h"
#include "solver/geometry/lenses/formula.h"
#include "solver/simd.h"

/// The two ways in which a formula is used.
namespace calibd::lenses {

/// As `LensModel::distort`.
template <class Formula>
[[gnu::flatten]] bool distort_one(const double* k, const Eigen::Vector3d& point, Eigen::Vector2d& out,
                                  LensJacobians* jacobians) {
  const auto vector = [](const Flat& flat) { return Eigen::Vector2d(flat.x, flat.y); };
  if (jacobians == nullptr) {
    const Distorted value = Formula::distort(k, {point.x(), point.y(), point.z()});
    out = vector(value.at);
    return value.valid;
  }
  const Distorted all = Formula::distort(k, {point.x(), point.y(), point.z()});
  out = vector(all.at);
  for (int i = 0; i < 3; ++i) jacobians->by_point.col(i) = vector(all.by_point[i]);
  for (int i = 0; i < std::ssize(Formula::kCoefficients); ++i)
    jacobians->by_coefficient(i) = vector(all.by_coefficient[i]);
  return all.valid;
}

/// As a `BatchProjector`.
template <class Formula, bool kJacobians>
void project_many(const double* parameters, int count, LensBatch& batch) {
  simd::run([parameters, count, &batch](auto /*width*/) {
    constexpr int kCount = Formula::kCoefficients.size();
    const double fx = parameters[0], fy = parameters[1], cx = parameters[2], cy = parameters[3];
    std::array<double, kMaxCoefficients> k;  // A copy, which the loop cannot overwrite.
    for (int j = 0; j < kMaxCoefficients; ++j) k[j] = parameters[kIntrinsicCount + j];
    auto& [u, v] = batch.axes;
    for (int i = 0, end = count; i < end; ++i) {
      const Distorted out = Formula::distort(k.data(), {batch.points[0][i], batch.points[1][i], batch.points[2][i]});
      u.pixel[i] = fx * out.at.x + (out.valid ? cx : std::numeric_limits<double>::quiet_NaN());
      v.pixel[i] = fy * out.at.y + cy;
      if constexpr (kJacobians) {
        u.by_focal[i] = out.at.x;
        v.by_focal[i] = out.at.y;
        for (int j = 0; j < 3; ++j) {
          u.by_point[j][i] = fx * out.by_point[j].x;
          v.by_point[j][i] = fy * out.by_point[j].y;
        }
        for (int j = 0; j < kCount; ++j) {
          u.by_coefficient[j][i] = fx * out.by_coefficient[j].x;
          v.by_coefficient[j][i] = fy * out.by_coefficient[j].y;
        }
      }
    }
  });
}

}  // namespace calibd::lenses
