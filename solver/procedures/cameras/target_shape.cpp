#include "solver/procedures/cameras/target_shape.h"

#include <cmath>

namespace calibd {
namespace {

// As shares of the target's radius.
constexpr double kBendSigma = 0.01, kStretchSigma = 0.002, kPointSigma = 0.005, kScaleSigma = 1e-6;
constexpr int kWarps = TargetShape::kWarps;

Eigen::Matrix3Xd warp_of(const Target& target) {
  const Pose& T_target_plane = target.spread().T_points_plane;
  const Pose T_plane_target = T_target_plane.inverse();
  const auto count = std::ssize(target.points());
  Eigen::Matrix3Xd flat(3, count), bends(3, count), warp(3, kWarps * count);
  for (Eigen::Index i = 0; i < count; ++i) {
    const Eigen::Vector3d at = flat.col(i) = T_plane_target * target.points()[i] / target.radius();
    bends.col(i) << at.x() * at.x(), at.y() * at.y(), at.x() * at.y();
  }
  Eigen::Vector3d rms;
  for (int mode = 0; mode < 3; ++mode) {
    bends.row(mode).array() -= bends.row(mode).mean();
    rms[mode] = std::max(bends.row(mode).norm() / std::sqrt(count), 1e-6);
  }
  for (Eigen::Index i = 0; i < count; ++i) {
    const Eigen::Vector3d bend = bends.col(i).cwiseQuotient(rms);
    const double x = flat(0, i), y = flat(1, i);
    const Eigen::Matrix<double, 3, kWarps> modes{{0, 0, 0, x, y}, {0, 0, 0, -y, x}, {bend[0], bend[1], bend[2], 0, 0}};
    warp.middleCols<kWarps>(kWarps * i) = T_target_plane.rotation * modes;
  }
  return warp;
}

}  // namespace

TargetShape::TargetShape(const Target& target, Kind kind)
    : target_(&target), kind_(kind), warp_(warp_of(target)), points_(target.points()) {
  if (kind != Kind::kRigid) {
    parameters_.setZero(kind == Kind::kBent ? kWarps : first_parameter_of(static_cast<int>(points_.size())));
  }
}

double TargetShape::deviation() const {
  double squared = 0;
  for (std::size_t i = 0; i < points_.size(); ++i) squared += (points_[i] - target_->points()[i]).squaredNorm();
  return std::sqrt(squared / static_cast<double>(points_.size()));
}

double TargetShape::stretch() const {
  const Pose T_plane_target = target_->spread().T_points_plane.inverse();
  Eigen::Matrix2d moved = Eigen::Matrix2d::Zero(), described = Eigen::Matrix2d::Zero();
  for (std::size_t i = 0; i < points_.size(); ++i) {
    const Eigen::Vector2d at = (T_plane_target * target_->points()[i]).head<2>();
    moved += (T_plane_target * points_[i]).head<2>() * at.transpose();
    described += at * at.transpose();
  }
  const Eigen::Matrix2d map = moved * described.inverse();
  return std::hypot(map(0, 0) - map(1, 1), map(0, 1) + map(1, 0));
}

double TargetShape::point_sigma() const { return kPointSigma * target_->radius(); }

TargetShape TargetShape::freed() const {
  TargetShape shape(*target_, Kind::kFree);
  shape.parameters_.head(parameters_.size()) = parameters_;
  shape.points_ = points_;
  return shape;
}

TargetShape TargetShape::frozen() const {
  TargetShape shape = *this;
  shape.kind_ = Kind::kRigid;
  shape.parameters_.resize(0);
  return shape;
}

void TargetShape::move(const Eigen::Ref<const Eigen::VectorXd>& step) {
  if (kind_ == Kind::kRigid) return;
  parameters_ += step;
  for (int i = 0; i < static_cast<int>(points_.size()); ++i) {
    points_[i] += warp_at(i) * step.head<kWarps>();
    if (kind_ == Kind::kFree) points_[i] += step.segment<3>(first_parameter_of(i));
  }
}

Eigen::VectorXd TargetShape::prior_sigmas() const {
  Eigen::VectorXd sigmas = Eigen::VectorXd::Constant(parameters_.size(), point_sigma());
  if (kind_ != Kind::kRigid)
    sigmas.head<kWarps>() = target_->radius() * Eigen::Matrix<double, kWarps, 1>(kBendSigma, kBendSigma, kBendSigma,
                                                                                 kStretchSigma, kStretchSigma);
  return sigmas;
}

// The row whose product with the parameters is the change of mean scale, in sigmas.
Eigen::VectorXd TargetShape::scale_constraint() const {
  Eigen::VectorXd row = Eigen::VectorXd::Zero(parameters_.size());
  if (kind_ != Kind::kFree) return row;
  for (int i = 0; i < static_cast<int>(points_.size()); ++i) {
    row.segment<3>(first_parameter_of(i)) = target_->points()[i] - target_->spread().T_points_plane.translation;
  }
  return row / (row.squaredNorm() * kScaleSigma);
}

double TargetShape::prior_cost() const {
  const double stretch = scale_constraint().dot(parameters_);
  return (parameters_.cwiseQuotient(prior_sigmas()).squaredNorm() + stretch * stretch) / 2;
}

void TargetShape::add_priors(lm::NormalEquations& equations, Eigen::Index first) const {
  const Eigen::VectorXd sigmas = prior_sigmas(), row = scale_constraint();
  for (Eigen::Index i = 0; i < sigmas.size(); ++i) equations.add_prior(first + i, parameters_[i], sigmas[i]);
  equations.add_residual(first, row.dot(parameters_), row);
}

}  // namespace calibd
