#pragma once

#include <vector>

#include <Eigen/Core>

#include "solver/geometry/sighting.h"
#include "solver/geometry/target.h"
#include "solver/lm/normal_equations.h"

namespace calibd {

/// The target as it really is. Its parameters are in metres: five of a warp, then three for each point if the points
/// are free. The warp's modes are a bend out of the plane (x², y² and xy) and a stretch and a shear within it that keep
/// its area, each with an RMS of one over the points. A surveyed target has no warp, but for each loose marker a turn,
/// a shift, and the share by which it is larger than described.
class TargetShape {
 public:
  enum class Kind { kRigid, kBent, kFree, kSurveyed };
  static constexpr int kWarps = 5, kPerMarker = 7;

  TargetShape(const Target& target, Kind kind);

  const Target& target() const { return *target_; }
  Kind kind() const { return kind_; }
  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  /// Which points an unanchored sighting shows is unknown. It shares the bend, which is the same all over the board.
  const std::vector<Eigen::Vector3d>& points_for(const Sighting& sighting) const {
    return sighting.unanchored ? warped_ : points_;
  }
  bool warps() const { return kind_ == Kind::kBent || kind_ == Kind::kFree; }
  /// The RMS distance of the points from where the target's description puts them.
  double deviation() const;
  /// By what share it is stretched in one direction of its plane against the other, compared with its description.
  double stretch() const;

  Eigen::Index parameter_count() const { return parameters_.size(); }
  /// How a point moves with each mode of the warp.
  auto warp_at(int point) const { return warp_.middleCols<kWarps>(kWarps * Eigen::Index{point}); }
  Eigen::Vector3d normal() const { return target_->spread().T_points_plane.rotation.col(2); }
  static Eigen::Index first_parameter_of(int point) { return kWarps + 3 * Eigen::Index{point}; }
  /// Where the parameters of a point's marker begin, if it is being surveyed.
  std::optional<Eigen::Index> marker_parameters_of(int point) const;
  /// How a point moves with those.
  Eigen::Matrix<double, 3, kPerMarker> by_marker(int point) const;
  /// One of the target's markers, where it now lies.
  Marker marker(int index) const;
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
  void set_priors();
  Eigen::VectorXd prior_sigmas() const;
  Eigen::VectorXd scale_constraint() const;
  Eigen::VectorXd shared_size() const;

  const Target* target_;
  Kind kind_;
  Eigen::VectorXd parameters_;
  Eigen::VectorXd prior_sigmas_, scale_constraint_, shared_size_;
  Eigen::Matrix3Xd warp_;
  std::vector<Eigen::Vector3d> points_, warped_;
  std::vector<int> loose_;  // The markers that are surveyed, in order.
};

}  // namespace calibd
