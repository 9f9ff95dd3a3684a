#pragma once

#include <map>
#include <optional>
#include <span>
#include <vector>

#include <Eigen/Core>

#include "solver/geometry/checkerboard.h"
#include "solver/geometry/markers.h"
#include "solver/geometry/pose.h"
#include "solver/result.h"

namespace calibd {

inline constexpr int kMaxTargetPoints = 10'000;

/// How a set of points lies in space.
struct Spread {
  Pose T_points_plane;    ///< At the centroid, with x and y in the best plane, x along the longest extent.
  Eigen::Vector3d sigma;  ///< RMS extent along those axes.

  bool is_line() const { return !(sigma.y() > 0.02 * sigma.x()); }
  bool is_flat() const { return sigma.z() < 0.03 * sigma.y(); }
};

Spread spread_of(std::span<const Eigen::Vector3d> points);

/// A turn of the target that lays its points on each other.
struct Symmetry {
  std::vector<int> point;  ///< The point on which each point lands,
  Pose motion;             ///< so that `points[point[i]] == motion * points[i]`.
};

/// The known points that cameras look at. Files and messages name a point by its id, the solver by its index.
class Target {
 public:
  static Result<Target> from_checkerboard(const Checkerboard& board);
  static Result<Target> from_points(const std::map<int, Eigen::Vector3d>& points);
  /// The markers are put in order of id, so the corners of the one at index i are the points from 4 i on.
  static Result<Target> from_markers(MarkerSet set);

  const std::vector<Eigen::Vector3d>& points() const { return points_; }
  std::optional<int> index_of(int id) const;
  int id_of(int index) const { return ids_[index]; }
  const Spread& spread() const { return spread_; }
  /// The RMS distance of the points from their centroid.
  double radius() const { return spread_.sigma.norm(); }
  const std::optional<Checkerboard>& checkerboard() const { return checkerboard_; }
  const std::optional<MarkerSet>& markers() const { return markers_; }
  bool can_be_found_in_images() const { return checkerboard_ || markers_; }
  /// Whether a point belongs to a marker whose place is to be surveyed.
  bool is_loose(int point) const { return markers_ && markers_->markers[point / 4].loose; }
  bool has_loose_markers() const;
  /// The rotation of `T_cam_target` for a camera that looks straight at its front, and sees it upright.
  Eigen::Matrix3d facing() const;
  /// The ways in which a view may have been numbered. The first is the identity.
  const std::vector<Symmetry>& symmetries() const { return symmetries_; }

 private:
  Target() = default;

  std::vector<int> ids_;  // Ascending.
  std::vector<Eigen::Vector3d> points_;
  Spread spread_;
  std::optional<Checkerboard> checkerboard_;
  std::optional<MarkerSet> markers_;
  std::vector<Symmetry> symmetries_;
};

}  // namespace calibd
