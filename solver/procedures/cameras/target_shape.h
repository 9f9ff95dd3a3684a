#pragma once

#include <vector>

#include <Eigen/Core>

#include "solver/geometry/target.h"
#include "solver/lm/normal_equations.h"

namespace calibd {

/// The target as it really is. Its parameters are in metres: five of a warp, then three for each point if the points
/// are free. The warp's modes are a bend out of the plane (x², y² and xy) and a stretch and a shear within it that keep
/// its area, each with an RMS of one over the points.
class TargetShape {
 public:
  enum class Kind { kRigid, kBent, kFree };
  static constexpr int kWarps = 5;

  TargetShape(const Target& target, Kind kind);

  const Target& target() const { return *target_; }
  Kind kind() const { return kind_; }
  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  /// The RMS distance of the points from where the target's description puts them.
  double deviation() const;
  /// By what share it is stretched in one direction of its plane against the other, compared with its description.
  double stretch() const;

  Eigen::Index parameter_count() const { return parameters_.size(); }
  /// How a point moves with each mode of the warp.
  auto warp_at(int point) const { return warp_.middleCols<kWarps>(kWarps * Eigen::Index{point}); }
  Eigen::Vector3d normal() const { return target_->spread().T_points_plane.rotation.col(2); }
  static Eigen::Index first_parameter_of(int point) { return kWarps + 3 * Eigen::Index{point}; }
  /// How far a free point is expected to lie from the warped board.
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
  Eigen::Matrix3Xd warp_;
  std::vector<Eigen::Vector3d> points_;
};

}  // namespace calibd
