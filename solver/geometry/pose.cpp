#include "solver/geometry/pose.h"

#include <Eigen/SVD>

namespace calibd {

Eigen::Matrix3d skew(const Eigen::Vector3d& a) {
  return Eigen::Matrix3d{{0, -a.z(), a.y()}, {a.z(), 0, -a.x()}, {-a.y(), a.x(), 0}};
}

Eigen::Matrix3d rotation_exp(const Eigen::Vector3d& turn) {
  const double angle = turn.norm();
  if (angle < 1e-12) return Eigen::Matrix3d::Identity() + skew(turn);
  return Eigen::AngleAxisd(angle, turn / angle).toRotationMatrix();
}

Eigen::Vector3d rotation_log(const Eigen::Matrix3d& rotation) {
  const Eigen::AngleAxisd turn(rotation);
  return turn.angle() * turn.axis();
}

Eigen::Matrix3d nearest_rotation(const Eigen::Matrix3d& matrix) {
  if (!matrix.allFinite()) return Eigen::Matrix3d::Identity();
  const Eigen::JacobiSVD<Eigen::Matrix3d> svd(matrix, Eigen::ComputeFullU | Eigen::ComputeFullV);
  Eigen::Matrix3d left = svd.matrixU();
  if (left.determinant() * svd.matrixV().determinant() < 0) left.col(2) *= -1;
  return left * svd.matrixV().transpose();
}

Eigen::Matrix3d frame_about(const Eigen::Vector3d& axis) {
  Eigen::Matrix3d frame;
  frame.col(0) = axis.unitOrthogonal();
  frame.col(1) = axis.cross(frame.col(0));
  frame.col(2) = axis;
  return frame;
}

Pose Pose::moved(const Vector6d& step, const Eigen::Vector3d& pivot) const {
  const Eigen::Matrix3d turned = rotation_exp(step.head<3>()) * rotation;
  return {turned, *this * pivot + step.tail<3>() - turned * pivot};
}

}  // namespace calibd
