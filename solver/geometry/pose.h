#pragma once

#include <numbers>

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace calibd {

using Vector6d = Eigen::Matrix<double, 6, 1>;
using Matrix6d = Eigen::Matrix<double, 6, 6>;

inline constexpr double kDegree = std::numbers::pi / 180;

/// The matrix of the cross product: `skew(a) * b == a.cross(b)`.
Eigen::Matrix3d skew(const Eigen::Vector3d& a);
/// The rotation about `turn` by its length.
Eigen::Matrix3d rotation_exp(const Eigen::Vector3d& turn);
Eigen::Vector3d rotation_log(const Eigen::Matrix3d& rotation);
/// The rotation that is closest to a matrix in the Frobenius norm.
Eigen::Matrix3d nearest_rotation(const Eigen::Matrix3d& matrix);
/// A right-handed frame whose third column is the given unit vector.
Eigen::Matrix3d frame_about(const Eigen::Vector3d& axis);

/// A rigid transform. One named `T_a_b` maps a point from frame b to frame a.
struct Pose {
  Eigen::Matrix3d rotation = Eigen::Matrix3d::Identity();
  Eigen::Vector3d translation = Eigen::Vector3d::Zero();

  Eigen::Vector3d operator*(const Eigen::Vector3d& point) const { return rotation * point + translation; }
  Pose operator*(const Pose& other) const { return {rotation * other.rotation, *this * other.translation}; }
  Pose inverse() const { return {rotation.transpose(), -(rotation.transpose() * translation)}; }

  /// The update on the manifold: frame b turns by the step's first half about its point `pivot`, and shifts by the
  /// second half, both along the axes of frame a.
  Pose moved(const Vector6d& step, const Eigen::Vector3d& pivot = Eigen::Vector3d::Zero()) const;
};

}  // namespace calibd
