#include "solver/procedures/cameras/target_shape.h"

#include <cmath>

namespace calibd {
namespace {

// As shares of the target's radius.
constexpr double kBendSigma = 0.01, kPointSigma = 0.005, kScaleSigma = 1e-6;

Eigen::Matrix3Xd bends_of(const Target& target) {
  const Pose T_plane_target = target.spread().T_points_plane.inverse();
  Eigen::Matrix3Xd bends(3, target.points().size());
  for (Eigen::Index i = 0; i < bends.cols(); ++i) {
    const Eigen::Vector3d at = T_plane_target * target.points()[i] / target.radius();
    bends.col(i) << at.x() * at.x(), at.y() * at.y(), at.x() * at.y();
  }
  bends.colwise() -= Eigen::Vector3d(bends.rowwise().mean());
  const Eigen::Vector3d rms = bends.rowwise().norm() / std::sqrt(bends.cols());
  return rms.cwiseMax(1e-6).cwiseInverse().asDiagonal() * bends;
}

}  // namespace

TargetShape::TargetShape(const Target& target, Kind kind)
    : target_(&target), kind_(kind), bends_(bends_of(target)), points_(target.points()) {
  if (kind != Kind::kRigid) {
    parameters_.setZero(kind == Kind::kBent ? kBends : first_parameter_of(static_cast<int>(points_.size())));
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
    points_[i] += bends_at(i).dot(step.head<kBends>()) * normal();
    if (kind_ == Kind::kFree) points_[i] += step.segment<3>(first_parameter_of(i));
  }
}

Eigen::VectorXd TargetShape::prior_sigmas() const {
  Eigen::VectorXd sigmas = Eigen::VectorXd::Constant(parameters_.size(), point_sigma());
  if (kind_ != Kind::kRigid) sigmas.head<kBends>().setConstant(kBendSigma * target_->radius());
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
