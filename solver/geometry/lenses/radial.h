#pragma once

#include <Eigen/Core>

namespace calibd::lenses {

/// Closer to the axis than this share of the depth, a formula in r = |(X, Y)| is replaced by its limit.
inline constexpr double kOnAxis = 1e-8;

/// The derivative by the point of `gain * (X, Y)`, the form of every lens that is symmetric about its axis.
inline Eigen::Matrix<double, 2, 3> scaled_by_point(const Eigen::Vector3d& point, double gain,
                                                   const Eigen::Vector3d& gain_by_point) {
  Eigen::Matrix<double, 2, 3> by_point = point.head<2>() * gain_by_point.transpose();
  by_point.diagonal().array() += gain;
  return by_point;
}

/// The same for a lens given as a distorted radius, with its derivatives by r and by Z.
inline Eigen::Matrix<double, 2, 3> radius_by_point(const Eigen::Vector3d& point, double r, double gain, double by_r,
                                                   double by_z) {
  const double sideways = (by_r - gain) / (r * r);
  return scaled_by_point(point, gain, {sideways * point.x(), sideways * point.y(), by_z / r});
}

}  // namespace calibd::lenses
