#include "solver/procedures/cameras/target_shape.h"

#include <algorithm>
#include <cmath>

namespace calibd {
namespace {

// As shares of the target's radius.
constexpr double kBendSigma = 0.01, kStretchSigma = 0.002, kPointSigma = 0.005, kScaleSigma = 1e-6;
// Loose markers' sizes: each against their mean, and that mean. Printers scale, and sizes held exact would bend the
// lens.
constexpr double kSizeSigma = 0.01, kMeanSizeSigma = 0.05;

Eigen::Matrix3Xd warp_of(const Target& target) {
  const Pose& T_target_plane = target.spread().T_points_plane;
  const Pose T_plane_target = T_target_plane.inverse();
  const auto count = std::ssize(target.points());
  Eigen::Matrix3Xd flat(3, count), bends(3, count), warp(3, TargetShape::kWarps * count);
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
    const Eigen::Matrix<double, 3, TargetShape::kWarps> modes{
        {0, 0, 0, x, y}, {0, 0, 0, -y, x}, {bend[0], bend[1], bend[2], 0, 0}};
    warp.middleCols<TargetShape::kWarps>(TargetShape::kWarps * i) = T_target_plane.rotation * modes;
  }
  return warp;
}

}  // namespace

TargetShape::TargetShape(const Target& target, Kind kind)
    : target_(&target), kind_(kind), warp_(warp_of(target)), points_(target.points()), warped_(points_) {
  const auto count = static_cast<int>(points_.size());
  for (int point = 0; point < count && kind == Kind::kSurveyed; point += 4) {
    if (target.is_loose(point)) loose_.push_back(point / 4);
  }
  parameters_.setZero(kind == Kind::kFree   ? first_parameter_of(count)
                      : kind == Kind::kBent ? kWarps
                                            : kPerMarker * std::ssize(loose_));
  set_priors();
}

void TargetShape::set_priors() {
  prior_sigmas_ = prior_sigmas();
  scale_constraint_ = scale_constraint();
  shared_size_ = shared_size();
}

std::optional<Eigen::Index> TargetShape::marker_parameters_of(int point) const {
  const auto found = std::ranges::lower_bound(loose_, point / 4);
  if (found == loose_.end() || *found != point / 4) return std::nullopt;
  return kPerMarker * (found - loose_.begin());
}

Eigen::Matrix<double, 3, TargetShape::kPerMarker> TargetShape::by_marker(int point) const {
  const Eigen::Vector3d arm = points_[point] - marker(point / 4).centre();
  Eigen::Matrix<double, 3, kPerMarker> jacobian;
  jacobian << -skew(arm), Eigen::Matrix3d::Identity(), arm;
  return jacobian;
}

Marker TargetShape::marker(int index) const {
  const int first = 4 * index;
  return {target_->id_of(first) / 4,
          {points_[first], points_[first + 1], points_[first + 2], points_[first + 3]},
          target_->is_loose(first)};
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
  shape.warped_ = warped_;
  return shape;
}

TargetShape TargetShape::frozen() const {
  TargetShape shape = *this;
  shape.kind_ = Kind::kRigid;
  shape.parameters_.resize(0);
  shape.loose_.clear();
  shape.set_priors();
  return shape;
}

void TargetShape::move(const Eigen::Ref<const Eigen::VectorXd>& step) {
  if (kind_ == Kind::kRigid) return;
  parameters_ += step;
  for (Eigen::Index i = 0; i < std::ssize(loose_); ++i) {
    const Eigen::Vector3d centre = marker(loose_[i]).centre();
    const Pose motion = Pose().moved(step.segment<6>(kPerMarker * i), centre);
    const double growth = std::exp(step[kPerMarker * i + 6]);
    for (int point = 4 * loose_[i]; point < 4 * loose_[i] + 4; ++point)
      points_[point] = motion * (centre + growth * (points_[point] - centre));
  }
  for (int i = 0; i < static_cast<int>(points_.size()) && warps(); ++i) {
    const Eigen::Vector3d warp = warp_at(i) * step.head<kWarps>();
    points_[i] += warp;
    warped_[i] += warp;
    if (kind_ == Kind::kFree) points_[i] += step.segment<3>(first_parameter_of(i));
  }
}

Eigen::VectorXd TargetShape::prior_sigmas() const {
  Eigen::VectorXd sigmas = Eigen::VectorXd::Constant(parameters_.size(), point_sigma());
  if (warps()) {
    sigmas.head<kWarps>() << kBendSigma, kBendSigma, kBendSigma, kStretchSigma, kStretchSigma;
    sigmas.head<kWarps>() *= target_->radius();
  }
  // The turn and the shift only hold a marker that a camera never sees.
  for (Eigen::Index i = 0; i < std::ssize(loose_); ++i)
    sigmas.segment<kPerMarker>(kPerMarker * i) << Eigen::Vector3d::Ones(), Eigen::Vector3d::Constant(target_->radius()),
        kSizeSigma;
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

// What the sizes share is cheaper than their separate priors make it, by the square of this row's product with them.
Eigen::VectorXd TargetShape::shared_size() const {
  Eigen::VectorXd row = Eigen::VectorXd::Zero(parameters_.size());
  const auto count = static_cast<double>(loose_.size());
  const double strength = 1 / (kSizeSigma * std::sqrt(count + std::pow(kSizeSigma / kMeanSizeSigma, 2)));
  for (Eigen::Index i = 0; i < std::ssize(loose_); ++i) row[kPerMarker * i + 6] = strength;
  return row;
}

double TargetShape::prior_cost() const {
  const double stretch = scale_constraint_.dot(parameters_), shared = shared_size_.dot(parameters_);
  return (parameters_.cwiseQuotient(prior_sigmas_).squaredNorm() + stretch * stretch - shared * shared) / 2;
}

void TargetShape::add_priors(lm::NormalEquations& equations, Eigen::Index first) const {
  const Eigen::Index count = parameter_count();
  for (Eigen::Index i = 0; i < count; ++i) equations.add_prior(first + i, parameters_[i], prior_sigmas_[i]);
  equations.add_residual(first, scale_constraint_.dot(parameters_), scale_constraint_);
  if (loose_.empty()) return;

  const double shared = shared_size_.dot(parameters_);
  equations.hessian.block(first, first, count, count) -= shared_size_.lazyProduct(shared_size_.transpose());
  equations.gradient.segment(first, count) -= shared * shared_size_;
  equations.cost -= shared * shared / 2;
}

}  // namespace calibd
