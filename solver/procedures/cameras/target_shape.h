#pragma once

#include <vector>

#include <Eigen/Core>

#include "solver/geometry/target.h"
#include "solver/lm/normal_equations.h"

namespace calibd {

/// The target as it really is. Its parameters are in metres: three of a bend out of its plane (x², y² and xy, each
/// with an RMS of one over the points), then three for each point if the points are free.
class TargetShape {
 public:
  enum class Kind { kRigid, kBent, kFree };
  static constexpr int kBends = 3;

  TargetShape(const Target& target, Kind kind);

  const Target& target() const { return *target_; }
  Kind kind() const { return kind_; }
  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  /// The RMS distance of the points from where the target's description puts them.
  double deviation() const;
  /// By what share it is stretched in one direction of its plane against the other, compared with its description.
  double stretch() const;

  Eigen::Index parameter_count() const { return parameters_.size(); }
  /// How far a point moves along `normal()` for each bend.
  Eigen::Vector3d bends_at(int point) const { return bends_.col(point); }
  Eigen::Vector3d normal() const { return target_->spread().T_points_plane.rotation.col(2); }
  static Eigen::Index first_parameter_of(int point) { return kBends + 3 * Eigen::Index{point}; }
  /// How far a free point is expected to lie from the bent board.
  double point_sigma() const;

  /// The same points with every one of them free, or with no parameters at all.
  TargetShape freed() const;
  TargetShape frozen() const;
  void move(const Eigen::Ref<const Eigen::VectorXd>& step);

  /// The priors keep the shape near its description, which also holds its place and its mean scale.
  double prior_cost() const;
  void add_priors(lm::NormalEquations& equations, Eigen::Index first) const;

 private:
  Eigen::VectorXd prior_sigmas() const;
  Eigen::VectorXd scale_constraint() const;

  const Target* target_;
  Kind kind_;
  Eigen::VectorXd parameters_;
  Eigen::Matrix3Xd bends_;
  std::vector<Eigen::Vector3d> points_;
};

}  // namespace calibd
